"""Run riders and vans through a design: arrays go in, and a tally comes out."""
