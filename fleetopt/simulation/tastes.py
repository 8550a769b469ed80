"""Draw what each rider wants and will put up with. Every design then meets the same riders."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.settings import Riders

_RIDER = np.dtype([("wants_ebike", "?"), ("switches", "?"), ("walks_km", "f4")], align=True)
_MOST_NEIGHBOURS = 32  # that a rider looks at


class Tastes(NamedTuple):
    riders: NDArray[Any]  # by journey
    nearest: Ints  # a row for each station: itself, and then those within a walk
    km: Floats  # to each of those; below 0 to itself, and infinite past the last

    @classmethod
    def drawn(cls, electric: Floats, rules: Riders, places: Floats) -> "Tastes":
        """`electric` has each rider's chance of wanting an e-bike."""
        luck = np.random.default_rng(0).random((len(electric), 3))
        drawn = np.empty(len(electric), _RIDER)
        drawn["wants_ebike"], drawn["switches"] = luck[:, 0] < electric, luck[:, 1] < rules.switch
        drawn["walks_km"] = luck[:, 2] * rules.walk_m / 1000

        placed, own = np.flatnonzero(~np.isnan(places[:, 0])), np.arange(len(places))
        count = min(_MOST_NEIGHBOURS, len(placed)) if rules.walk_m else 0
        nearest = np.tile(own[:, None], 1 + count)
        km = np.full(nearest.shape, np.inf)
        km[:, 0] = -1
        if count:
            km[placed, 1:], found = KDTree(places[placed]).query(
                places[placed], range(1, count + 1)
            )
            nearest[placed, 1:] = placed[found]
        return cls(drawn, nearest, km)
