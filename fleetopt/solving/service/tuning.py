"""Search for the allowance of lost trips at which a design serves a share of riders."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fleetopt.evaluation.outcome import Outcome
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.stop_rule import StopRule

_NEAR_ENOUGH = 0.01  # of the loss that the share accepts; the cost then differs by far less
_MOST_REFINEMENTS = 12
_FIRST_STEP = 0.1  # on the factor's logarithm, at least
_STEPS_BACK = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)  # on the same logarithm, from the limits
_CLEARLY_WORSE = 1.03  # a few times the difference in loss that is near enough
_SMALLEST_FACTOR = 1e-5  # below this, the tables' far tails would stand in for unforeseen days
_ENDS_PER_RIDER = 2
_MOST_MOVES_TRIED = 80  # about a second, as simulated days hold a set number of riders
_STATIONS_TRIED = 3  # of those that run empty most, and of those that do least


@dataclass(frozen=True, eq=False)
class Attempt:
    factor: float  # the allowance, over the riders whom the share lets go
    solution: Solution
    cost: float
    outcome: Outcome
    least_factor: float | None = None  # that the limits allow, where `factor` is below it


def search(attempt: Callable[[float], Attempt], share: float, stop: StopRule) -> list[Attempt]:
    """Tries factors until one serves the share and little more, or none can. Gives all tried.

    Past the time limit, any that serves the share will do.
    """
    tuning = _Tuning(attempt, share, stop)
    tuning.close_in(0.0)
    least_factor = tuning.tried[-1].least_factor
    if least_factor and not tuning.has_served:
        tuning.step_back(math.log(least_factor))
    return tuning.tried


class _Tuning:
    """Losses follow a power of the allowance, roughly, so both are taken in logarithms."""

    def __init__(self, attempt: Callable[[float], Attempt], share: float, stop: StopRule) -> None:
        self._attempt, self._share, self._stop = attempt, share, stop
        self._by_log_factor: dict[float, Attempt] = {}

    @property
    def tried(self) -> list[Attempt]:
        return list(self._by_log_factor.values())

    @property
    def has_served(self) -> bool:
        return any(attempt.outcome.served >= self._share for attempt in self.tried)

    def close_in(self, here: float) -> None:
        """Longer and longer steps until the share is passed, and then Brent's method."""
        from scipy.optimize import brentq  # slow to import, and no other question needs it

        lowest = math.log(_SMALLEST_FACTOR)
        highest = math.log(_ENDS_PER_RIDER / (1 - self._share))
        step = 0.0
        while excess := self._excess_loss(here):
            step = max(abs(excess), 2 * step, _FIRST_STEP)
            there = max(here - step, lowest) if excess > 0 else min(here + step, highest)
            if there == here or (excess > 0 and self.tried[-1].least_factor is not None):
                return
            if excess * self._excess_loss(there) < 0:
                effort = {"xtol": _NEAR_ENOUGH / 2, "maxiter": _MOST_REFINEMENTS, "disp": False}
                brentq(self._excess_loss, here, there, **effort)
                return
            here = there

    def step_back(self, limit: float) -> None:
        """Where docks are short, the tables' best design has too many vehicles, and looser
        allowances serve more: the tables do not see riders go on to fill the next station."""
        for step in _STEPS_BACK:
            if self._excess_loss(limit + step) <= 0:
                self.close_in(limit + step)
                return
            losses = [1 - attempt.outcome.served for attempt in self.tried]
            if losses[-1] > _CLEARLY_WORSE * min(losses):
                return

    def _excess_loss(self, log_factor: float) -> float:
        """Above 0 where too few are served, and just 0 where the search may end."""
        if log_factor not in self._by_log_factor:
            if self._stop.is_due and self.has_served:
                return 0.0
            self._by_log_factor[log_factor] = self._attempt(math.exp(log_factor))
        lost = (1 - self._by_log_factor[log_factor].outcome.served) / (1 - self._share)
        return 0.0 if 1 - _NEAR_ENOUGH <= lost <= 1 else math.log(max(lost, _NEAR_ENOUGH))


def with_vehicles_moved(
    best: Attempt, attempt: Callable[[Solution], Attempt], share: float
) -> Attempt:
    """A last try for a share that no allowance reaches: move single vehicles while that helps.

    The tables count the returns of riders who never found a vehicle. Where many are lost, their
    best design may thus be a vehicle or two away from the true best.
    """
    moves = _one_vehicle_moved(best)
    for _ in range(_MOST_MOVES_TRIED):
        if best.outcome.served >= share or (solution := next(moves, None)) is None:
            break
        if (moved := attempt(solution)).outcome.served > best.outcome.served:
            best, moves = moved, _one_vehicle_moved(moved)
    return best


def _one_vehicle_moved(attempt: Attempt) -> Iterator[Solution]:
    vehicles, docks = attempt.solution.vehicles, attempt.solution.docks
    no_vehicle, no_dock = attempt.outcome.lost_by_station.T
    by_need = np.argsort(no_dock - no_vehicle, kind="stable")
    takers = [station for station in by_need if vehicles[station] < docks[station]]
    givers = [station for station in by_need[::-1] if vehicles[station] > 0]
    for taker, giver in itertools.product(takers[:_STATIONS_TRIED], givers[:_STATIONS_TRIED]):
        if taker != giver:
            moved = vehicles.copy()
            moved[taker] += 1
            moved[giver] -= 1
            yield Solution(moved, docks)
