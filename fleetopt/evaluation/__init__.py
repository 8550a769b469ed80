"""Check a given design by the bound, the coupled chain, simulation and replay."""
