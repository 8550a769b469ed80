"""Stock logs: reading them, and what they show by themselves."""
