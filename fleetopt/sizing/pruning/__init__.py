"""Prices for the rows, and the short lists of options that they leave."""
