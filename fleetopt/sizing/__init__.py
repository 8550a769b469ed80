"""From tables to a design: the MILP and the baselines. Nothing here sees demand."""
