"""Read stock logs, and tell how long stations stood empty or full."""
