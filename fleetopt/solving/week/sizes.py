"""Turn a sum for the stations and a fill into every station's vehicles and docks."""

import bisect
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints, apportioned
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import within_stage
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.tables.tables import Tables

LEVEL = 0.002  # each step of a `Size`, on a logarithmic scale
ROUGH = StopRule(gap=0.005)  # of the lost trips; in money that is about a level


class Size(NamedTuple):
    """Both count levels, from the search's first sum and from the tables' own fleet."""

    spend: int = 0  # on vehicles and docks, a year
    fill: int = 0  # days in a row want another fleet than the tables' single day


class StationSizer:
    """The MILP buys the docks that lose fewest trips for a sum. Then the fleet takes its step."""

    def __init__(self, tables: Tables, sites: SiteLimits, first_sum: float) -> None:
        """`sites` has no shifts, and its limit on the cost plays no part."""
        self._sizer, self._first_sum = Sizer(tables, sites), first_sum
        self._sites = sites.with_limits(max_cost=None)
        self._for_sum = cache(self._solve)

    def design(self, size: Size) -> Solution | None:
        """None where the limits take more money."""
        if (tables_best := self._for_sum(size.spend)) is None:
            return None
        fleet = round(tables_best.vehicles.sum() * math.exp(LEVEL * size.fill))
        return with_fleet(tables_best, fleet, self._sites)

    def first_size(self, fleet: int | None) -> Size:
        """The first sum, with about this fleet or else with the tables' own."""
        own = self._for_sum(0)
        if not (fleet and own and own.vehicles.any()):
            return Size()
        return Size(fill=round(math.log(fleet / own.vehicles.sum()) / LEVEL))

    def _solve(self, spend: int) -> Solution | None:
        try:
            sizer = self._sizer.with_caps(max_cost=self._first_sum * math.exp(LEVEL * spend))
            with within_stage():
                return sizer.least_measure(ROUGH)
        except InfeasibleError:
            return None


def with_fleet(design: Solution, fleet: int, sites: SiteLimits) -> Solution:
    """The same docks with so many vehicles, or as many as the docks and the limits take."""
    own, docks = design.vehicles, design.docks
    room = np.minimum(docks - own, max(own.max(), 1))  # stand-in docks would draw all

    def placed(total: int) -> Ints:
        more = total - int(own.sum())
        return own + apportioned(more, room) if more > 0 else apportioned(total, own)

    totals = range(1, min(fleet, int((own + room).sum())) + 1)
    most = bisect.bisect_left(
        totals, True, key=lambda n: bool(sites.broken_limit(placed(n), docks))
    )
    return Solution(placed(most), docks)
