"""Decide which ids, names and places are one station, within trip files and between files."""
