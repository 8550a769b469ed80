"""Checks of a given design: bound, coupled chain, simulation and replay."""
