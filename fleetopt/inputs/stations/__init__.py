"""Station lists, GBFS feeds and stock logs, and how they match the trips."""
