"""Designs from some days, replayed on others."""
