"""Open-loop plans for moving vehicles, as network flows."""
