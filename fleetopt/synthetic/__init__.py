"""Invented cities, sampled trips and the shipped examples."""
