"""The search for the allowance of lost trips at which a design serves a share of riders."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from fleetopt.evaluation.outcome import Outcome
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.stop import Stop

_NEAR_ENOUGH = 0.01  # of the loss that the share accepts; the cost then differs by far less
_MOST_REFINEMENTS = 12
_FIRST_STEP = 0.1  # on the factor's logarithm, at least
_SMALLEST_FACTOR = 1e-5  # below this, the tables' far tails would stand in for unforeseen days
_ENDS_PER_RIDER = 2


@dataclass(frozen=True, eq=False)
class Attempt:
    factor: float  # the allowance, over the riders whom the share lets go
    solution: Solution
    cost: float
    outcome: Outcome
    is_at_limits: bool = False  # they leave no design with fewer lost trips


def search(attempt: Callable[[float], Attempt], share: float, stop: Stop) -> list[Attempt]:
    """Tries factors until one serves the share and little more, or none can. Gives all tried.

    Past the time limit, any that serves the share will do.
    """
    from scipy.optimize import brentq  # slow to import, and no other question needs it

    tried: list[Attempt] = []

    @cache
    def excess_loss(log_factor: float) -> float:
        """Losses follow a power of the allowance, roughly, so in logarithms this is a line."""
        if stop.is_due and any(done.outcome.served >= share for done in tried):
            return 0.0
        tried.append(attempt(math.exp(log_factor)))
        lost = (1 - tried[-1].outcome.served) / (1 - share)
        return 0.0 if 1 - _NEAR_ENOUGH <= lost <= 1 else math.log(max(lost, _NEAR_ENOUGH))

    lowest, highest = math.log(_SMALLEST_FACTOR), math.log(_ENDS_PER_RIDER / (1 - share))
    here, step = 0.0, 0.0
    while excess := excess_loss(here):
        step = max(abs(excess), 2 * step, _FIRST_STEP)
        there = max(here - step, lowest) if excess > 0 else min(here + step, highest)
        if there == here or (excess > 0 and tried[-1].is_at_limits):
            break
        if excess * excess_loss(there) < 0:
            effort = {"xtol": _NEAR_ENOUGH / 2, "maxiter": _MOST_REFINEMENTS, "disp": False}
            brentq(excess_loss, here, there, **effort)
            break
        here = there
    return tried
