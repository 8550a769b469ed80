"""Plan and run the tours of vans that move vehicles between stations."""
