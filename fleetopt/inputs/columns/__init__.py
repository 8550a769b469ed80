"""Match the columns of an operator's table to their roles."""
