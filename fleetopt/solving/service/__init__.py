"""Sizing for a share of riders: an allowance of lost trips, tuned until it is served."""
