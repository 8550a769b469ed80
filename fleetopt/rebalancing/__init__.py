"""Make fixed daily plans for moving vehicles, as network flows."""
