"""A shortlist as a Pyomo model, handed to a solver and checked against the exact tables."""
