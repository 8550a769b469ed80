"""Turn one number, the level, into every station's vehicles and docks."""

import bisect
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, apportioned
from fleetopt.core.progress import within_stage
from fleetopt.instance.settings import Limits
from fleetopt.sizing.infeasible import beyond_means
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.tables.tables import Tables

ROUGH = StopRule(gap=0.1)  # the relaxation's own design will do, and is far closer than this
_FINAL = StopRule(gap=0.05)  # of the lost trips; the bound is loose where a few stations are large
_ROOM_AT_THE_LIMITS = 1.01  # the very fewest lost trips take docks that hardly anyone uses
_SMALLEST_FACTOR = 1e-5  # below this, the tables' far tails would stand in for unforeseen days
_ENDS_PER_RIDER = 2
_DOCKS_STEP = (
    0.02  # of the level; in between only the fleet changes, so that a design serves many trials
)
_FEWEST_LOST = 1e-3  # trips a day, at which the search begins for the very highest shares
_TABLES_EXCESS = (
    1.6  # over days in a row with vans, tables expect about so many times the true loss
)
# Vans come more often to a busy station, so its entry counts for less, by a power of its traffic.
_VANS_HELP = 0.25


class Sizes:
    """A design that is kept, whatever the level and the fill."""

    levels = (0.0, 0.0)  # the lowest and the highest
    level_for_loss = 0.0  # about what lowers the logarithm of the loss by 1
    is_exact = True  # by the MILP, and not by a rule of thumb
    tables: Tables | None = None

    def __init__(self, sites: SiteLimits, kept: Solution | None = None) -> None:
        self.sites, self._kept = sites, kept
        self._by_level: dict[float, Solution] = {}
        self._by_fleet: dict[tuple[float, int], Solution] = {}

    def design(self, level: float, fill: float = 0.0) -> Solution:
        if self._kept:
            return self._kept
        fleet, level = self._fleet(level + fill), self._rounded(level)
        if level not in self._by_level:
            with within_stage():
                self._by_level[level] = self._solve(level)
        if fleet is None:
            return self._by_level[level]
        if (key := (level, round(fleet))) not in self._by_fleet:
            self._by_fleet[key] = with_fleet(self._by_level[level], round(fleet), self.sites)
        return self._by_fleet[key]

    def limit_below(self, level: float) -> float | None:
        """The level at which the limits were reached, if this one is known to lie past it."""
        return None

    def _rounded(self, level: float) -> float:
        return level

    def _fleet(self, level: float) -> float | None:
        """None for the tables' own."""
        return None

    def _solve(self, level: float) -> Solution:
        raise NotImplementedError


class Scale(NamedTuple):
    """A system's size at level 0."""

    docks_cost: float  # a year
    vehicles: float


class ScaledSizes(Sizes):
    """The level is the logarithm of a factor on the fleet and on the sum for the docks."""

    levels, level_for_loss = (-6.0, 3.0), 0.4
    tables: Tables

    def __init__(self, tables: Tables, sites: SiteLimits, weights: Floats, scale: Scale) -> None:
        """A limit on the cost plays no part, since that depends on the shifts."""
        super().__init__(sites.with_shifts({}).with_limits(max_cost=None))
        self.tables, self.scale, self._weights = tables, scale, weights
        self._sizer = Sizer(tables, self.sites)

    def within(self, investment: float) -> "ScaledSizes":
        sites = self.sites.with_limits(max_investment=investment)
        return ScaledSizes(self.tables, sites, self._weights, self.scale)

    def _fleet(self, level: float) -> float:
        return self.scale.vehicles * math.exp(level)

    def _rounded(self, level: float) -> float:
        return _DOCKS_STEP * round(level / _DOCKS_STEP)

    def _solve(self, level: float, stop: StopRule | None = None) -> Solution:
        fleet = min(math.ceil(self._fleet(level)), self.sites.caps()["max_vehicles"])
        sizer = self._sizer.with_caps(max_vehicles=int(fleet) + self.sites.money.spares)
        most = max(self.scale.docks_cost * math.exp(level), self._least_docks_cost)
        return sizer.least_measure_in_docks(most * (1 + 1e-12) + 1e-6, self._weights, stop)

    def by_milp(self) -> Solution:
        """The design at level 0, with the tables' own fleet."""
        with within_stage():
            return self._solve(0.0, _FINAL)

    @cached_property
    def _least_docks_cost(self) -> float:
        if (cheapest := self._sizer.rough_least_cost(math.inf, ROUGH)) is None:
            raise beyond_means(self.sites, None)
        return docks_cost(cheapest.docks, self.sites)


def first_scale(tables: Tables, sites: SiteLimits, lost_riders: float) -> Scale:
    """That of the tables' own design for about so many lost riders a day, or for the fewest."""
    sizer = Sizer(tables, sites.with_shifts({}).with_limits(max_cost=None))
    design = sizer.rough_least_cost(max(_TABLES_EXCESS * lost_riders, _FEWEST_LOST), ROUGH)
    design = design or sizer.least_measure(ROUGH)
    one_dock = float(sites.money.dock_cost.max())
    return Scale(max(docks_cost(design.docks, sites), one_dock), max(int(design.vehicles.sum()), 1))


def station_weights(traffic: Floats, has_vans: bool) -> Floats:
    return ((traffic + 1) / (traffic.mean() + 1)) ** (-_VANS_HELP * has_vans)


def docks_cost(docks: Ints, sites: SiteLimits) -> float:
    """A year, as `least_measure_in_docks` counts it."""
    money = sites.money
    retired = max(int(sites.today.sum() - docks.sum()), 0)
    return money.total(0 * docks, docks) - money.fixed_cost + money.dock.yearly_move * retired


class AllowanceSizes(Sizes):
    """The level divides an allowance of lost trips, which a rule of thumb can size for too.

    At level 0, the allowance is the loss that the share accepts.
    """

    level_for_loss = 1.0

    def __init__(
        self,
        tables: Tables,
        sites: SiteLimits,
        method: str,
        loss: float,
        riders: float,
        traffic: Floats,
    ) -> None:
        super().__init__(sites)
        self._sizer, self._method = Sizer(tables, sites), method
        self.tables, self.is_exact = tables, method == "exact"
        self._accepted, self._traffic = loss * riders, traffic
        self.levels = -math.log(_ENDS_PER_RIDER / loss), -math.log(_SMALLEST_FACTOR)

    def final(self, level: float, stop: StopRule) -> Solution:
        """Within the allowance, or else as near to it as the limits let the exact method come."""
        if not self.is_exact:
            allowance = self._allowance(level)
            return self._sizer.least_cost(allowance, self._method, weights=self._traffic)
        at_hand = self.design(level)
        if (limit := self.limit_below(level)) is not None:
            level = limit - math.log(_ROOM_AT_THE_LIMITS)
        return at_hand if stop.is_due else self._sizer.least_cost(self._allowance(level), stop=stop)

    def limit_below(self, level: float) -> float | None:
        if (design := self.design(level)) is not vars(self).get("_fewest"):
            return None
        lost = math.fsum(self._sizer.tables.of_design(design.vehicles, design.docks))
        return math.log(self._accepted / lost)

    def _solve(self, level: float) -> Solution:
        """The rules of thumb cannot adapt to limits, so they meet those only in `final`."""
        allowance = self._allowance(level)
        if self.is_exact:
            return self._sizer.rough_least_cost(allowance) or self._fewest
        return self._without_limits.least_cost(allowance, self._method, weights=self._traffic)

    def _allowance(self, level: float) -> float:
        tables = self._sizer.tables
        resolution = 4 * len(tables.stations) * tables.tolerance  # two cut-off tails a station
        return max(math.exp(-level) * self._accepted, resolution)

    @cached_property
    def _fewest(self) -> Solution:
        return self._sizer.least_measure(StopRule(gap=CLOSE_ENOUGH))

    @cached_property
    def _without_limits(self) -> Sizer:
        limits = Limits(dock_module=self.sites.limits.dock_module)
        unlimited = replace(self.sites, largest=UNLIMITED * self.sites.is_open, limits=limits)
        return Sizer(self._sizer.tables, unlimited)


def with_fleet(design: Solution, fleet: int, sites: SiteLimits) -> Solution:
    """The same docks with so many vehicles, or as many as the docks and the limits take."""
    own, docks = design.vehicles, design.docks
    room = np.minimum(docks - own, max(own.max(), 1))  # stand-in docks would draw all

    def placed(total: int) -> Ints:
        more = total - int(own.sum())
        return own + apportioned(more, room) if more > 0 else apportioned(total, own)

    def is_too_many(total: int) -> bool:
        return bool(sites.broken_limit(placed(total), docks))

    most = min(fleet, int((own + room).sum()))
    if is_too_many(most):
        most = bisect.bisect_left(range(1, most + 1), True, key=is_too_many)
    return Solution(placed(most), docks)
