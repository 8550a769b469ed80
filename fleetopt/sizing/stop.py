"""When the exact method may settle for the best design so far."""

from fleetopt.sizing.exact import CLOSE_ENOUGH, USUAL_STOP, Stop, checked_stop

__all__ = ["CLOSE_ENOUGH", "USUAL_STOP", "Stop", "checked_stop"]
