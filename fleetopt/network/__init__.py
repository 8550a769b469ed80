"""Turn an instance into the arrays that tables, simulation and dispatch compute with."""
