"""Read operators' files: trips, station lists and stock logs."""
