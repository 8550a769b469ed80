"""Define what a sharing system is: its settings, its tables and its folder."""
