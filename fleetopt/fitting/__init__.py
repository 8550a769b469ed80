"""Fit an instance to trips, a station list and a stock log."""
