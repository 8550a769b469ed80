"""List the built-in dispatch policies by name, without loading them."""

# Each names a function of the vans' `Context`, which returns a `Policy`.
POLICIES = {
    "look-ahead": "fleetopt.vans.look_ahead:look_ahead_policy",
    "threshold": "fleetopt.vans.threshold:threshold_policy",
}
DEFAULT_POLICY = "look-ahead"
