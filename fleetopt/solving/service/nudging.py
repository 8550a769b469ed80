"""A last try for a share that no allowance reaches: moving single vehicles, and walking the days.

The tables count the returns of riders who never found a vehicle. Where many are lost, their best
design may thus be a vehicle or two away from the true best.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from fleetopt.sizing.problem import Solution
from fleetopt.solving.service.tuning import Attempt

_MOST_WALKS = 80  # about a second, as a trial's days hold a set number of riders
_STATIONS_TRIED = 3  # of those that run empty most, and of those that do least


def nudged(best: Attempt, attempt: Callable[[Solution], Attempt], share: float) -> Attempt:
    """Takes the first move that serves more, again and again. Docks and the fleet stay."""
    moves = _one_vehicle_moved(best)
    for _ in range(_MOST_WALKS):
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
