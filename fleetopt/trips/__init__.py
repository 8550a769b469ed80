"""Operators' files in, clean trips out, and an instance fitted to them."""
