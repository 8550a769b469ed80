"""Work out which sizes each station may have, what they cost, and the caps on the totals."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.words import counted, some
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import year_of
from fleetopt.instance.roster import Shifts
from fleetopt.instance.settings import Limits, Price
from fleetopt.instance.unlimited import is_unlimited
from fleetopt.instance.year import largest
from fleetopt.network.peak_traffic import most_in_a_day
from fleetopt.sizing.ebike_money import EBikeSystem
from fleetopt.sizing.linear import Row
from fleetopt.sizing.money import Case, Form, Money

UNLIMITED = 10**9
# Each cap on a total, and the amount that it counts.
CAPPED = {
    "max_vehicles": "vehicles",
    "max_docks": "docks",
    "max_docks_moved": "removed",
    "max_sites": "site_changed",
}
_SUMS = ("max_cost", "max_investment")


@dataclass(frozen=True)
class SiteLimits:
    """A station's docks run from `smallest` to `largest` in steps of the dock module.

    An unlimited station keeps a stand-in: more docks than it can ever use, outside costs and caps.
    """

    ids: pd.Index
    is_open: Mask
    is_known: Mask  # whether today's docks are given; a closed station's are, as none
    is_unlimited: Mask
    today: Ints  # where not known, what is taken as the base of modules and prices
    smallest: Ints
    largest: Ints
    money: Money
    limits: Limits

    @classmethod
    def of(cls, instance: Instance) -> Self:
        stations, settings = instance.stations, instance.settings
        is_open = ~instance.ids.isin(settings.closed)

        def column(name: str, default: int) -> Ints:
            return stations[name].fillna(default).to_numpy(dtype=np.int64) * is_open

        is_known, unlimited = stations["docks"].notna().to_numpy(), is_unlimited(stations) & is_open
        # Where adding docks has a price, a station that stands already must not pay it for all.
        costs, limits = settings.costs, settings.limits
        changes_count = costs.add_dock or costs.currency or limits.max_sites is not None
        is_assumed = bool(changes_count) and is_known.any()
        is_new = (stations["like"] != "").to_numpy() & ~is_known
        today = column("docks", usual_docks(stations) if is_assumed else 0) * ~is_new
        if unlimited.any():
            room = most_in_a_day(instance, "origin") + most_in_a_day(instance, "destination")
            today = np.where(unlimited, np.maximum(room, column("min_docks", 0)), today)
        low, high = column("min_docks", 0), column("max_docks", UNLIMITED)
        is_kept, module = unlimited | limits.keep_docks, limits.dock_module
        low = np.where(is_kept, np.maximum(low, today), low)
        high = np.where(is_kept, np.minimum(high, today), high)
        most, general = high - (high - today) % module, limits.min_docks or 0
        least = np.where(is_known | (today > 0), np.minimum(general, today), general) * is_open
        # A station's own range may lie wholly below the general minimum, if both its ends say so.
        is_excepted = stations["min_docks"].notna().to_numpy() & (most < least)
        low = np.where(is_excepted, low, np.maximum(low, least))
        low = np.maximum(low, instance._charging & (today > 0) & (most > 0))
        dock_cost = stations["dock_cost"].fillna(Price.of(costs.dock).yearly).to_numpy(dtype=float)
        spares, shifts = spares_in_fleet(instance), settings.vans.shifts
        fleet = settings.fleet if is_known.any() else None  # half of today's system is of no use
        year, ebikes = year_of(instance), EBikeSystem.of(instance)
        return cls(
            instance.ids,
            is_open,
            is_known | unlimited | ~is_open,
            unlimited,
            today,
            low + (today - low) % module,
            most,
            Money(costs, dock_cost * ~unlimited, today, fleet, spares, shifts, year, ebikes),
            limits,
        )

    @property
    def stand_in_docks(self) -> int:
        return int(self.today[self.is_unlimited].sum())

    @property
    def docks_today(self) -> int:
        return int(self.today.sum()) - self.stand_in_docks

    @property
    def nearest(self) -> Ints:
        """Each station's allowed size that is nearest to today's."""
        return np.clip(self.today, self.smallest, self.largest)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was taken in place of docks that stations.csv does not give."""
        notes = []
        if self.is_unlimited.any():
            notes.append(
                f"Docking is unlimited at {some(self.ids[self.is_unlimited])}. The "
                f"{self.stand_in_docks:,} docks shown there stand in for that: they cost nothing, "
                "and no limit counts them."
            )
        if (is_assumed := ~self.is_known & (self.today > 0)).any():
            notes.append(
                f"Today's docks are not known at {some(self.ids[is_assumed])}, so changes there "
                f"are priced from the others' median, {counted(self.today[is_assumed][0], 'dock')}."
            )
        if self.money.is_paid and self.money.fleet is None:
            notes.append("Today's fleet or docks are not known, so no vehicle counts as paid for.")
        return tuple(notes)

    def with_limits(self, **changes: Any) -> Self:
        return replace(self, limits=replace(self.limits, **changes))

    def rounded_up(self, docks: Ints) -> Ints:
        """The next size that the module and the smallest size allow."""
        return np.maximum(docks + (self.today - docks) % self.limits.dock_module, self.smallest)

    def removed(self, docks: Ints) -> Ints:
        return np.maximum(self.today - docks, 0)

    def changed(self, docks: Ints) -> Ints:
        return (docks != self.today).astype(np.int64)

    def with_shifts(self, shifts: Shifts) -> Self:
        return replace(self, money=replace(self.money, shifts=shifts))

    def with_ebikes(self, charging: Mask | None, swaps: float | None) -> Self:
        return replace(self, money=self.money.with_ebikes(charging, swaps))

    @property
    def most_wired(self) -> float:
        """The new charging stations that a search may choose."""
        if not self.money.ebikes or self.money.costs.charging is None:
            return 0
        return math.inf if self.limits.max_new_charging is None else self.limits.max_new_charging

    def cost_cases(self) -> list[Form]:
        """Where no dock can move, the cases are alike."""
        return self.money.cost_cases()[: 1 if (self.smallest >= self.today).all() else 2]

    def cases(self) -> list[Case]:
        """Of the cost that designs are chosen by. The best design of any case is the best."""
        if not self.money.is_paid:
            return [Case(cost, cost, []) for cost in self.cost_cases()]
        caps, owned = self.caps(), (self.money.fleet or 0) - self.money.spares
        most_docks = min(self.largest.sum(), caps["max_docks"])
        vehicles = _may_buy(0, owned, caps["max_vehicles"])
        docks = _may_buy(self.smallest.sum(), self.today.sum(), most_docks)
        return [self.money.paid_case(*buys) for buys in product(vehicles, docks)]

    def money_rows(self, cost: Form) -> list[Row]:
        """The limits on money, for one case of the cost."""
        limits = self.limits
        rows = [] if limits.max_cost is None else [cost.at_most("max_cost", limits.max_cost)]
        if (most := limits.max_investment) is not None:
            rows += [each.at_most("max_investment", most) for each in self.money.investment_cases()]
        return rows

    @property
    def sums(self) -> dict[str, float]:
        """The limits on money that are set."""
        return {name: most for name in _SUMS if (most := getattr(self.limits, name)) is not None}

    def broken_limit(self, vehicles: Ints, docks: Ints) -> tuple[str, float] | None:
        """A limit on a total or on money that the design breaks, and what it uses of that."""
        used: dict[str, float] = dict(self.totals(vehicles, docks))
        used["max_cost"] = self.money.total(vehicles, docks)
        used["max_investment"] = self.money.investment(vehicles, docks)
        used["max_new_charging"] = self.money.wired
        allowed = self.caps() | self.sums | {"max_new_charging": self.most_wired}
        return next(((name, used[name]) for name in allowed if used[name] > allowed[name]), None)

    def caps(self) -> dict[str, float]:
        """The caps on totals, each lowered to a total that whole modules can reach."""
        limits, today = self.limits, int(self.today.sum())
        docks = None if limits.max_docks is None else limits.max_docks + self.stand_in_docks
        moved, fleet = limits.max_docks_moved, limits.max_vehicles
        caps = {
            "max_vehicles": None if fleet is None else fleet - self.money.spares,
            "max_docks": None if docks is None else docks - (docks - today) % limits.dock_module,
            "max_docks_moved": None if moved is None else moved - moved % limits.dock_module,
            "max_sites": limits.max_sites,
        }
        return {name: math.inf if cap is None else cap for name, cap in caps.items()}

    def totals(self, vehicles: Ints, docks: Ints) -> dict[str, int]:
        """What a design uses of each cap."""
        used = (largest(vehicles), docks, self.removed(docks), self.changed(docks))
        return {name: int(each.sum()) for name, each in zip(CAPPED, used, strict=True)}

    def fewest_removed(self) -> int:
        """The docks that must go, to keep each station's max_docks and that of the total."""
        nearest = self.nearest
        return int(self.removed(nearest).sum() + max(nearest.sum() - self.caps()["max_docks"], 0))

    @property
    def is_plain(self) -> bool:
        """No limits, and one price for every vehicle and one for every dock."""
        money = self.money
        has_extras = money.costs.add_dock or money.costs.remove_dock or money.fixed_cost
        has_extras = has_extras or money.dock.site or money.is_paid
        return bool(
            self.limits == Limits()
            and not (has_extras or len(self.cost_cases()) > 1 or self.smallest.any())
            and (self.largest[self.is_open] == UNLIMITED).all()
            and (money.dock_cost == money.dock.yearly).all()
        )


def _may_buy(least: float, today: float, most: float) -> list[bool]:
    """Not buying comes first, since its design often shows at once that buying is in vain."""
    if most <= today:
        return [False]
    return [True] if least >= today else [False, True]


def spares_in_fleet(instance: Instance) -> int:
    """Those at the depot count where days have kinds or costs are money, and else come free."""
    settings = instance.settings
    return settings.vans.spares if settings.costs.currency or settings.kinds else 0


def usual_docks(stations: pd.DataFrame) -> int:
    return math.ceil(stations["docks"].median())
