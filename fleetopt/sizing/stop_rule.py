"""Say when the exact method may settle for the best design so far."""

import math
import time
from dataclasses import dataclass, field, replace

from fleetopt.core.errors import InputError

CLOSE_ENOUGH = 1e-3  # the gap at which a proof that drags on is given up

# A time limit holds to within 10% plus 2 s. The search may use this much of that.
_GRACE_SHARE = 0.05
_GRACE_SECONDS = 1.2
_WINDING_UP_SECONDS = 0.4  # for a solver that is told to stop, before it is ended by force


@dataclass(frozen=True)
class StopRule:
    """A time limit, counted from when the rule is made, and a gap. A gap of 0 insists on a proof.

    Without a gap, a proof gets a set amount of work: counted, not timed, so that
    every machine gives the same design. Past that, `CLOSE_ENOUGH` will do.
    """

    seconds: float | None = None
    gap: float | None = None
    started: float = field(default_factory=time.monotonic, compare=False)

    @property
    def deadline(self) -> float:
        """When a search that has a design stops, by `time.monotonic`."""
        return math.inf if self.seconds is None else self.started + self.seconds

    @property
    def extended_deadline(self) -> float:
        """When a search that still has no design stops."""
        return self.kill_time - _WINDING_UP_SECONDS

    @property
    def kill_time(self) -> float:
        """When a solver that is still running is ended by force."""
        return self.deadline + _GRACE_SHARE * (self.seconds or 0) + _GRACE_SECONDS

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() >= self.extended_deadline

    def with_gap(self, gap: float | None) -> "StopRule":
        """Another gap, and the same deadline."""
        return replace(self, gap=gap)


DEFAULT_STOP = StopRule()


def checked_stop(time_limit: float | None, gap: float | None) -> StopRule:
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit:g}. Give 0 or more seconds.")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"The gap is {gap:g}. Give a share from 0 to below 1, such as 0.001.")
    return StopRule(time_limit, gap)
