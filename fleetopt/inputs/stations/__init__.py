"""Read station lists and GBFS status files."""
