"""Which column of a trip file plays which role."""
