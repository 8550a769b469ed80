"""Name the built-in dispatch policies, without loading them."""

LOOK_AHEAD, ONE_STOP, THRESHOLD = POLICIES = ("look-ahead", "one-stop", "threshold")
COMPILED = (LOOK_AHEAD, ONE_STOP)
DEFAULT_POLICY = LOOK_AHEAD
