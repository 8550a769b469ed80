"""Let a rider choose, in compiled code: the type wanted, the other one, or a neighbour's."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.compiling import compiled_small
from fleetopt.simulation.batteries import ANY, Batteries
from fleetopt.simulation.tastes import Tastes

NOWHERE = -1
_COUNTS = np.dtype([(name, "i8") for name in ("wanted_ebike", "got_ebike", "switched", "walked")])


class Choices(NamedTuple):
    tastes: Tastes
    batteries: Batteries  # which tell what can be rented
    counts: NDArray[Any]  # of riders, by day

    @classmethod
    def of(cls, tastes: Tastes, batteries: Batteries) -> "Choices":
        return cls(tastes, batteries, np.zeros(len(batteries.swaps), _COUNTS))


@compiled_small
def choose(choices: Choices | None, journey: int, station: int) -> tuple[int, int]:
    """The nearest station with a vehicle that the rider takes, and 1 if that is an e-bike."""
    if choices is None:
        return station, ANY
    tastes, batteries = choices.tastes, choices.batteries
    rider, state = tastes.riders[journey], batteries.state[0]
    counts, wants_ebike = choices.counts[state["day"]], rider["wants_ebike"]
    counts["wanted_ebike"] += wants_ebike
    for step in range(tastes.nearest.shape[1]):
        if tastes.km[station, step] >= rider["walks_km"]:
            break
        other = tastes.nearest[station, step]
        has_ebike = batteries.stations[other]["ready"] <= state["now"]
        has_classic = batteries.places[other]["vehicles"] > batteries.places[other]["ebikes"]
        has_own = has_ebike if wants_ebike else has_classic
        if has_own or (rider["switches"] and (has_ebike or has_classic)):
            counts["got_ebike"] += wants_ebike and has_own
            counts["switched"] += not has_own
            counts["walked"] += step > 0
            return other, int(wants_ebike == has_own)
    return NOWHERE, 0
