"""List the dispatch policies by name, without loading them."""

# Each names a function of a `Dispatcher`, the docks and an `Outlook`, which returns a `Policy`.
POLICIES = {
    "look-ahead": "fleetopt.vans.look_ahead:live_look_ahead",
    "threshold": "fleetopt.vans.threshold:threshold",
}
DEFAULT_POLICY = "look-ahead"
