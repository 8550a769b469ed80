"""Per-station tables of one measure, such as risk or lost trips, against vehicles and docks."""
