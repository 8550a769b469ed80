"""Read any file as tables of text, and write files whole or not at all."""
