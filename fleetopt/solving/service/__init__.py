"""Size for a share of riders, by tuning an allowance of lost trips until the share is served."""
