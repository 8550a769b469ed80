"""Per-station tables of risk against vehicles and docks."""
