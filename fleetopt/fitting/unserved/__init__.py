"""What a stock log shows and trip files hide: riders turned away, and today's fleet."""
