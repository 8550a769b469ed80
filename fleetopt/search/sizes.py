"""Turn one number, the level, into every station's vehicles and docks."""

import bisect
import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask, apportioned
from fleetopt.core.progress import within_stage
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.settings import Limits
from fleetopt.instance.year import largest
from fleetopt.simulation.floors import Floors
from fleetopt.sizing.infeasible import beyond_means
from fleetopt.sizing.money import Money
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.tables.tables import Tables

ROUGH = StopRule(gap=0.1)  # the relaxation's own design will mostly do
_FINAL_GAP = 0.05  # of the lost trips; the bound is loose where a few stations are large
_DOCKS_STEP = 0.02  # of the level; in between only the fleet changes, so trials share a design
_TABLES_EXCESS = 1.6  # the tables' loss over the true one, on days in a row with vans
_LEAST_FILL = 0.4  # of the docks, to begin with; the tables count on a reset, and so on fewer
_FEWEST_LOST = 1e-3  # trips a day, at which the search begins for the very highest shares
# Vans come more often to a busy station, so its entry counts for less, by a power of its traffic.
_VANS_HELP = 0.25
_ROOM_AT_THE_LIMITS = 1.01  # the very fewest lost trips take docks that hardly anyone uses
_SMALLEST_FACTOR = 1e-5  # below this, the tables' far tails would stand in for unforeseen days
_ENDS_PER_RIDER = 2


@dataclass(eq=False)
class Sizes:
    """A family of designs. `dataclasses.replace` gives its like on other tables, days or limits."""

    tables_of: Callable[[DemandCache], Tables]
    known: DemandCache
    sites: SiteLimits
    # About what lowers the logarithm of the loss by 1. It is 0 where the level changes nothing.
    level_for_loss: float = field(default=0.0, kw_only=True)
    # Under floors: the pressure of each, and so what each station's riders count for.
    pressure: Floats | None = field(default=None, kw_only=True)
    weights: Floats | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self.levels = (0.0, 0.0)  # the lowest and the highest
        self._designs: dict[tuple[float | None, ...], Solution] = {}
        self._sizer = Sizer(self.tables_of(self.known), self.sites)

    def design(self, level: float, fill: float = 0.0) -> Solution:
        if (level, None) not in self._designs:
            with within_stage():
                self._designs[level, None] = self._solve(level)
        return self._designs[level, None]

    def by_season(self, level: float, fills: Sequence[float]) -> Solution:
        """With a row of vehicles for each season, where this family chooses the fleet."""
        return self.design(level)

    def within(self, investment: float) -> Self:
        """The same for at most so much to invest."""
        most = min(investment, self.sites.sums.get("max_investment", math.inf))
        return replace(self, sites=self.sites.with_limits(max_investment=most))

    @property
    def charging(self) -> Mask | None:
        return self.sites.money.ebikes.charging if self.sites.money.ebikes else None

    def charging_at(self, charging: Mask) -> Self:
        """The same with other stations that charge, whose wiring counts against the limits."""
        return replace(self, sites=self.sites.with_ebikes(charging, 0.0))

    def under(self, floors: Floors, pressure: Floats) -> Self:
        """The same with other weights, and with the tables' entries that are known by now."""
        other = copy.copy(self)
        other.pressure, other.weights, other._designs = pressure, floors.weights(pressure), {}
        return other

    def limit_below(self, level: float) -> float | None:
        """The level at which the limits were reached, if this one is known to lie past it."""
        return None

    def _solve(self, level: float) -> Solution:
        raise NotImplementedError


@dataclass(eq=False)
class KeptSizes(Sizes):
    kept: Solution

    def _solve(self, level: float) -> Solution:
        return self.kept


class Scale(NamedTuple):
    """A system's size at level 0."""

    docks_cost: float  # a year, were all docks still to be paid for
    vehicles: float

    @classmethod
    def of(cls, vehicles: Ints, docks: Ints, sites: SiteLimits) -> "Scale":
        money = sites.money
        return cls(_as_if_bought(money.spent_on_docks(docks), money), int(largest(vehicles).sum()))


@dataclass(eq=False)
class ScaledSizes(Sizes):
    """The level is the logarithm of a factor on the fleet and on the sum for the docks."""

    has_vans: bool
    scale: Scale
    level_for_loss: float = field(default=0.3, kw_only=True)  # until a search has measured it

    def __post_init__(self) -> None:
        self.sites = _without_vans(self.sites)
        super().__post_init__()
        self.levels = -6.0, 3.0

    def design(self, level: float, fill: float = 0.0, season: int | None = None) -> Solution:
        fleet = round(self.scale.vehicles * math.exp(level + fill))
        level = _DOCKS_STEP * round(level / _DOCKS_STEP)
        if (key := (level, fleet, season)) not in self._designs:
            self._designs[key] = self._filled(super().design(level), fleet, season)
        return self._designs[key]

    def by_season(self, level: float, fills: Sequence[float]) -> Solution:
        return _stacked([self.design(level, fill, season) for season, fill in enumerate(fills)])

    def with_fill(self, fill: float) -> "ScaledSizes":
        """The same with that fill built in, so that the docks are placed for such a fleet."""
        return replace(
            self, scale=self.scale._replace(vehicles=self.scale.vehicles * math.exp(fill))
        )

    def like(self, vehicles: Ints, docks: Ints, stop: StopRule) -> Solution:
        """The MILP's design for as many vehicles, in docks that cost no more."""
        scale = Scale.of(vehicles, docks, self.sites)
        with within_stage():
            design = replace(self, scale=scale)._solve(0.0, stop.with_gap(_FINAL_GAP))
        if vehicles.ndim == 1:
            return with_fleet(design, int(vehicles.sum()), self.sites)
        fleets = enumerate(vehicles.sum(axis=1).tolist())
        return _stacked([self._filled(design, fleet, season) for season, fleet in fleets])

    def _filled(self, design: Solution, fleet: int, season: int | None) -> Solution:
        """A station without riders in a season gets no vehicles then."""
        in_use = True if season is None else self.known.traffic_by_season[season] > 0
        return with_fleet(design, fleet, self.sites, in_use)

    def _solve(self, level: float, stop: StopRule | None = None) -> Solution:
        docks_cost, fleet = (each * math.exp(level) for each in self.scale)
        fleet = min(math.ceil(fleet), self.sites.caps()["max_vehicles"])
        sizer = self._sizer.with_caps(max_vehicles=int(fleet) + self.sites.money.spares)
        most = max(_to_spend(docks_cost, self.sites.money), self._least_docks_cost)
        most = most * (1 + 1e-12) + 1e-6  # against rounding
        traffic = self.known.traffic + 1
        weights = (traffic / traffic.mean()) ** (-_VANS_HELP * self.has_vans)
        weights *= 1 if self.weights is None else self.weights
        # Processors differ in a power's last bit, which would settle the LP's ties differently.
        return sizer.least_measure_in_docks(most, weights.round(6), stop)

    @cached_property
    def _least_docks_cost(self) -> float:
        if (cheapest := self._sizer.rough_least_cost(math.inf, ROUGH)) is None:
            raise beyond_means(self.sites, None)
        return self.sites.money.spent_on_docks(cheapest.docks)


@dataclass(eq=False)
class AllowanceSizes(Sizes):
    """The level lowers an allowance of lost trips, which a rule of thumb can size for too.

    At level 0, the allowance is the share of riders whose `loss` is accepted.
    """

    method: str
    loss: float
    level_for_loss: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.levels = -math.log(_ENDS_PER_RIDER / self.loss), -math.log(_SMALLEST_FACTOR)
        self._past_limits: set[float] = set()

    def final(self, level: float, stop: StopRule) -> Solution:
        """Within the allowance, or else as near to it as the limits let the exact method come."""
        if self.method != "exact":
            return self._by_rule_of_thumb(self._sizer, level)
        at_hand = self.design(level)
        if (limit := self.limit_below(level)) is not None:
            level = limit - math.log(_ROOM_AT_THE_LIMITS)
        return at_hand if stop.is_due else self._sizer.least_cost(self._allowance(level), stop=stop)

    def limit_below(self, level: float) -> float | None:
        if level not in self._past_limits:
            return None
        lost = self._sizer.tables.of_design(self._fewest.vehicles, self._fewest.docks)
        return math.log(self.loss * self.known.riders / math.fsum(lost))

    def _solve(self, level: float) -> Solution:
        """The rules of thumb cannot adapt to limits, so they meet those only in `final`."""
        if self.method != "exact":
            return self._by_rule_of_thumb(self._without_limits, level)
        if design := self._sizer.rough_least_cost(self._allowance(level)):
            return design
        self._past_limits.add(level)
        return self._fewest

    def _by_rule_of_thumb(self, sizer: Sizer, level: float) -> Solution:
        return sizer.least_cost(self._allowance(level), self.method, weights=self.known.traffic)

    def _allowance(self, level: float) -> float:
        tables = self._sizer.tables
        resolution = 4 * len(tables.stations) * tables.tolerance  # two cut-off tails a station
        return max(math.exp(-level) * (self.loss * self.known.riders), resolution)

    @cached_property
    def _fewest(self) -> Solution:
        return self._sizer.least_measure(StopRule(gap=CLOSE_ENOUGH))

    @cached_property
    def _without_limits(self) -> Sizer:
        limits = Limits(dock_module=self.sites.limits.dock_module)
        unlimited = replace(self.sites, largest=UNLIMITED * self.sites.is_open, limits=limits)
        return Sizer(self._sizer.tables, unlimited)


def first_scale(tables: Tables, sites: SiteLimits, lost_riders: float) -> Scale:
    """That of the tables' own design for about so many lost riders a day, or for the fewest."""
    sizer = Sizer(tables, _without_vans(sites))
    design = sizer.rough_least_cost(max(_TABLES_EXCESS * lost_riders, _FEWEST_LOST), ROUGH)
    design = design or sizer.least_measure(ROUGH)
    one_dock = float(sites.money.dock_cost.max())
    fleet = max(design.vehicles.sum(), _LEAST_FILL * (design.docks.sum() - sites.stand_in_docks), 1)
    return Scale(max(Scale.of(design.vehicles, design.docks, sites).docks_cost, one_dock), fleet)


def with_fleet(
    design: Solution, fleet: int, sites: SiteLimits, in_use: Mask | bool = True
) -> Solution:
    """The same docks with so many vehicles, or as many as the docks and the limits take."""
    own, docks = design.vehicles * in_use, design.docks
    room = np.minimum(docks - own, max(own.max(), 1)) * in_use  # stand-in docks would draw all

    def placed(total: int) -> Ints:
        more = total - int(own.sum())
        return own + apportioned(more, room) if more > 0 else apportioned(total, own)

    def is_too_many(total: int) -> bool:
        return bool(sites.broken_limit(placed(total), docks))

    most = min(fleet, int((own + room).sum()))
    if is_too_many(most):
        most = bisect.bisect_left(range(1, most + 1), True, key=is_too_many)
    return Solution(placed(most), docks)


def _stacked(seasons: list[Solution]) -> Solution:
    return Solution(np.array([each.vehicles for each in seasons]), seasons[0].docks)


def _without_vans(sites: SiteLimits) -> SiteLimits:
    """And so without a limit on the cost, which depends on the shifts."""
    return sites.with_shifts({}).with_limits(max_cost=None)


def _to_spend(as_if_bought: float, money: Money) -> float:
    """Docks that are paid for cost only their upkeep, yet a level should scale their number."""
    whole, upkeep = _todays_docks(money)
    if as_if_bought < whole:
        return as_if_bought * (upkeep / whole)
    return as_if_bought - (whole - upkeep)


def _as_if_bought(spent: float, money: Money) -> float:
    """The reverse of `_to_spend`."""
    whole, upkeep = _todays_docks(money)
    return spent * (whole / upkeep) if spent < upkeep else spent + (whole - upkeep)


def _todays_docks(money: Money) -> tuple[float, float]:
    """Their whole cost a year, and the part of it that counts."""
    counted = money.dock_upkeep if money.is_paid else money.dock_cost
    return float(money.dock_cost @ money.today), float(counted @ money.today)
