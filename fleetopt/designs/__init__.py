"""Hold, read and describe a design: the vehicles and docks of every station."""
