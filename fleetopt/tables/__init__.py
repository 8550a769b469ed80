"""Tabulate each station's risk of failure, or its lost trips, against vehicles and docks."""
