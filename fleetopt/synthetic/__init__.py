"""Provide invented cities, sampled trips and the shipped examples."""
