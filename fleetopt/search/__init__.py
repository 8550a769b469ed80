"""Search for the docks, fleet and shifts that simulated days judge best; see models/search.md."""
