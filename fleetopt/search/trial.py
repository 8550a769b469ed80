"""Hold a candidate, and what came of trying it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.instance.roster import Slots
from fleetopt.search.sizes import Sizes
from fleetopt.simulation.deployment import Deployment
from fleetopt.simulation.floors import FloorCounts


class Candidate(NamedTuple):
    """The few numbers that a search varies. The MILP makes every station's size of them."""

    sizes: Sizes
    level: float  # the higher, the larger the stations
    fill: float = 0.0  # the logarithm of a factor on the level's fleet
    shifts: Slots = ()


@dataclass(frozen=True, eq=False)
class Trial:
    candidate: Candidate
    deployment: Deployment
    cost: float  # a year, as designs are chosen
    long_run_cost: float  # which a limit on the cost is about
    investment: float  # 0 where it is not known
    loss: float  # the share of riders who were not served
    vans: int  # the most at work at one time
    vans_a_step: int  # that one change of the shifts concerns
    by_floor: FloorCounts | None = None
    floor_gaps: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def log_cost(self) -> float:
        return math.log(self.cost + 1e-9)

    @property
    def keeps_floors(self) -> bool:
        return bool((self.floor_gaps <= 0).all())

    @property
    def shift_count(self) -> int:
        return len(set(self.deployment.shifts))
