"""Say what a search aims at, and which of its trials are nearest to that."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetopt.sizing.problem import Solution
from fleetopt.solving.week.shift_changes import Slots
from fleetopt.solving.week.sizes import Size

# One percent more money loses about so many percent fewer riders, from 90% served to 98%.
USUAL_RETURN = 3.5
_DOUBT = 0.05  # of a trial's distance from the target, which is held against it


class Choice(NamedTuple):
    size: Size
    slots: Slots = ()


@dataclass(frozen=True, eq=False)
class Trial:
    choice: Choice
    design: Solution
    cost: float
    # Riders lost for each one served, which falls with the cost alike at high and low shares.
    lost: float
    burden: float  # what its vans and shifts count for, as a share of the cost

    @property
    def log_cost(self) -> float:
        return math.log(self.cost + 1e-9)


@dataclass(frozen=True)
class Aim:
    """The least cost that loses at most so many or, without that limit, the fewest lost."""

    lost: float | None
    cost: float = math.inf

    def stricter(self, ratio: float) -> "Aim":
        return replace(self, lost=self.lost and self.lost / ratio)

    def is_met(self, trial: Trial) -> bool:
        return trial.cost <= self.cost and (self.lost is None or trial.lost <= self.lost)

    def shortfall(self, trial: Trial) -> float:
        """Above 0 where the aim wants more, on the scale of the loss's logarithm."""
        unspent = USUAL_RETURN * (math.log(self.cost + 1e-9) - trial.log_cost)
        return unspent if self.lost is None else min(math.log(trial.lost / self.lost), unspent)

    def value(self, trial: Trial) -> float:
        """The lower the better, on the scale of the cost's logarithm."""
        own = math.log(trial.lost) / USUAL_RETURN if self.lost is None else trial.log_cost
        return own + trial.burden

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """First the best that meets the aim, and then the affordable one that comes nearest."""
        if self.is_met(trial):
            return 0, self.value(trial), trial.lost, trial.cost
        return 1, max(trial.cost - self.cost, 0), trial.lost, trial.cost

    def promise(self, trials: Iterable[Trial]) -> Callable[[Trial], float]:
        """About the value that a trial would have if it were brought to the target.

        The best line between two of the `trials`, one on either side, gives the rate of exchange.
        While all lie on one side, only the distance counts.
        """
        short, value = np.array([(self.shortfall(each), self.value(each)) for each in trials]).T
        before, past = short > 0, short <= 0
        if not (before.any() and past.any()):
            return lambda trial: abs(self.shortfall(trial)) / USUAL_RETURN
        slopes = (value[past] - value[before, None]) / (short[before, None] - short[past])
        slope = float(slopes.flat[np.argmin(value[past] + slopes * short[past])])

        def at_target(trial: Trial) -> float:
            distance = self.shortfall(trial)
            return self.value(trial) + slope * distance + _DOUBT * abs(distance) + distance**2 / 4

        return at_target
