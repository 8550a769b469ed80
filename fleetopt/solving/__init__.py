"""Answer one question about an instance with a design."""
