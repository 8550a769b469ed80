"""Plan the reset: tours that bring every station to a given stock. See models/reset.md."""
