"""Choose docks, fleet and shifts together, for days that follow one another."""
