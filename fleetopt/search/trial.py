"""Hold a candidate, and what came of trying it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.instance.roster import Slots, shifts_of
from fleetopt.instance.year import Year
from fleetopt.search.sizes import ScaledSizes, Sizes
from fleetopt.simulation.deployment import Deployment
from fleetopt.simulation.floors import FloorCounts
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits


class Season(NamedTuple):
    """A part of the year with a fleet and shifts of its own; by default, all of it."""

    name: str = ""
    number: int = 0
    weight: float = 1.0  # its share of the open weeks

    @classmethod
    def all_of(cls, year: Year) -> list["Season"]:
        seasons = map(cls, year.names, range(len(year.names)), year.weights.tolist())
        return [season for season in seasons if season.weight] or [cls()]


class Candidate(NamedTuple):
    """The few numbers that a search varies. The MILP makes every station's size of them."""

    sizes: Sizes
    level: float  # the higher, the larger the stations
    fill: float = 0.0  # the logarithm of a factor on the level's fleet
    shifts: Slots = ()
    season_fills: tuple[float, ...] = ()  # each season's, besides `fill`

    @property
    def design(self) -> Solution:
        if not self.season_fills:
            return self.sizes.design(self.level, self.fill)
        fills = [self.fill + more for more in self.season_fills]
        return self.sizes.by_season(self.level, fills)

    def refilled(self, season: Season, step: float) -> "Candidate":
        if not season.name:
            return self._replace(fill=round(self.fill + step, 6))
        fills = enumerate(self.season_fills)
        stepped = (round(fill + step * (number == season.number), 6) for number, fill in fills)
        return self._replace(season_fills=tuple(stepped))

    def with_season_of(self, other: "Candidate", season: Season) -> "Candidate":
        """With the other's fleet and shifts in one season."""
        kept = [slot for slot in self.shifts if slot.season != season.name]
        taken = [slot for slot in other.shifts if slot.season == season.name]
        pairs = enumerate(zip(self.season_fills, other.season_fills, strict=True))
        fills = tuple(theirs if number == season.number else own for number, (own, theirs) in pairs)
        return self._replace(shifts=tuple(sorted(kept + taken)), season_fills=fills)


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
    shift_count: float  # of different ones
    season_losses: tuple[float, ...] = ()  # of the open ones
    swaps: float = 0.0  # a day
    by_floor: FloorCounts | None = None
    floor_gaps: Floats = field(default_factory=lambda: np.zeros(0))

    def at_work(self, sites: SiteLimits) -> SiteLimits:
        """With the cost of its vans, charging stations and swaps."""
        staffed = sites.with_shifts(shifts_of(self.deployment.shifts))
        return staffed.with_ebikes(self.deployment.charging, self.swaps)

    @property
    def as_filled(self) -> Candidate:
        """With each season's fill as far as the limits let it go, so that a step down tells."""
        own = self.candidate
        if not (own.season_fills and isinstance(own.sizes, ScaledSizes)):
            return own
        fleets = self.deployment.vehicles.sum(axis=1).clip(min=0.1) / own.sizes.scale.vehicles
        fills = np.log(fleets) - own.level - own.fill
        return own._replace(season_fills=tuple(fills.round(6).tolist()))

    @property
    def log_cost(self) -> float:
        return math.log(self.cost + 1e-9)

    @property
    def keeps_floors(self) -> bool:
        return bool((self.floor_gaps <= 0).all())
