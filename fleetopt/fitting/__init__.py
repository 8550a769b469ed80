"""From trips and logs to an instance."""
