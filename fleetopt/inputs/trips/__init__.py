"""Operators' trip files in, clean trips out."""
