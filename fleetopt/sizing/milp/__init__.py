"""Solve the MILP on a shortlist, and check its design against the exact tables."""
