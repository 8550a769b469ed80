"""Plan the vans' next hours or the reset, from one look at the stock."""
