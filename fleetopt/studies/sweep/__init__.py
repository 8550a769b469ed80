"""Solve many questions and scenarios side by side."""
