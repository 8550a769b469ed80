"""Work out what a design costs a year and once, and write both as linear forms for the MILP.

models/week.md has the formulas.
"""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.roster import Shifts, most_at_work, shifts_in_season, van_hours
from fleetopt.instance.settings import Costs, Price
from fleetopt.instance.year import Year, by_season, largest
from fleetopt.sizing.ebike_money import EBikeSystem
from fleetopt.sizing.linear import Amounts, Row


class Form(NamedTuple):
    """A sum of money, as a weight for each column and a constant."""

    weights: Floats
    constant: float

    def at_most(self, name: str, limit: float) -> Row:
        used = np.flatnonzero(self.weights)
        return Row(name, used, self.weights[used], limit - self.constant)


class Investments(NamedTuple):
    vehicles: float
    docks: float
    charging: float


class Case(NamedTuple):
    """Among the designs that keep some rows, both costs are linear."""

    objective: Form  # what designs are chosen by
    cost: Form  # a year in the long run
    rows: list[Row]


@dataclass(frozen=True)
class Money:
    """The prices, and what they are counted against. Stand-in docks are free, and never change.

    Vehicles may have a row for each season. The most are owned, and those on the street kept up.
    """

    costs: Costs
    dock_cost: Floats  # by station
    today: Ints  # each station's docks
    fleet: int | None  # today's
    spares: int  # at the depot, and part of the fleet
    shifts: Shifts
    year: Year
    ebikes: EBikeSystem | None = None

    def with_ebikes(self, charging: Mask | None, swaps: float | None) -> Self:
        """With other stations that charge, if any are given, and with so many swaps a day."""
        if self.ebikes is None:
            return self
        charging = self.ebikes.charging if charging is None else charging
        return replace(self, ebikes=replace(self.ebikes, charging=charging, counted_swaps=swaps))

    @property
    def vehicle(self) -> Price:
        """Of one that is on the street whenever the system is open."""
        price = Price.of(self.costs.vehicle)
        if self.ebikes and self.costs.ebike is not None:
            price = price.mixed(Price.of(self.costs.ebike), self.ebikes.share)
        saved = price.upkeep * (1 - self.year.open_share)
        return price._replace(yearly=price.yearly - saved, upkeep=price.upkeep - saved)

    @property
    def dock(self) -> Price:
        return Price.of(self.costs.dock)

    @property
    def van_cost(self) -> float:
        costs = self.costs
        weeks = self.year.open_weeks(costs.weeks)
        by_the_hour = costs.van_hour * van_hours(self.shifts, self.year) * weeks
        return by_the_hour + (costs.van and costs.van * most_at_work(self.shifts))

    @property
    def charger(self) -> Price:
        return Price.of(self.costs.charging or 0.0)

    @property
    def swaps(self) -> float:
        """A day."""
        if self.ebikes is None:
            return 0.0
        counted = self.ebikes.counted_swaps
        return self.ebikes.estimate(self.ebikes.charging) if counted is None else counted

    @property
    def swap_cost(self) -> float:
        price = self.costs.swap
        return price * self.swaps * 7 * self.year.open_weeks(self.costs.weeks) if price else 0.0

    @property
    def charging_stations(self) -> int:
        return int(self.ebikes.charging.sum()) if self.ebikes else 0

    @property
    def wired(self) -> int:
        """The charging stations that do not charge today."""
        return int(np.sum(self.ebikes.charging & ~self.ebikes.today)) if self.ebikes else 0

    @property
    def wiring(self) -> float:
        return (self.charger.buy or 0.0) * self.wired

    @property
    def ebike_cash(self) -> float:
        upkeep = self.charger.yearly - self.charger.depreciation
        return self.swap_cost + upkeep * self.charging_stations

    def ebike_cost(self, is_from_today: bool = False) -> float:
        """Of swaps and charging stations, a year."""
        if is_from_today:
            return self.ebike_cash + self.wiring / self.charger.years
        return self.swap_cost + self.charger.yearly * self.charging_stations

    @property
    def fixed_cost(self) -> float:
        """What no station's size changes."""
        return self.van_cost + self.vehicle.yearly * self.spares + self.ebike_cost()

    @property
    def is_paid(self) -> bool:
        """Whether what stands today counts as paid for, when designs are chosen."""
        return self.costs.owned == "paid"

    @property
    def dock_upkeep(self) -> Floats:
        """By station: what a dock's yearly cost holds besides its purchase."""
        return np.maximum(self.dock_cost - self.dock.depreciation, 0)

    @property
    def knows_investment(self) -> bool:
        has_prices = self.vehicle.buy is not None and self.dock.buy is not None
        return has_prices and self.fleet is not None and bool(self.today.any())

    def station_costs(self, vehicles: Ints, docks: Ints) -> Floats:
        sites = self.dock.yearly_site * (docks != self.today)
        fleet = self.vehicle.yearly * largest(vehicles) - self._saved_in_store(vehicles)
        return fleet + self._dock_costs(docks, self.dock_cost) + sites

    def total(self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True) -> float:
        """A station that the design does not cover costs nothing, and stays as it is."""
        if self.costs.currency is None:
            return math.fsum(self.station_costs(vehicles, docks) * is_covered) + self.fixed_cost
        return round(math.fsum(self.parts(vehicles, docks, is_covered).values()), 6)

    def parts(
        self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True
    ) -> dict[str, float]:
        docks = np.where(is_covered, docks, self.today)
        charging = float(self.charger.yearly * self.charging_stations)
        return {
            "vehicles": self._fleet_cost(vehicles * is_covered, self.vehicle.yearly),
            "docks": math.fsum(self._dock_costs(docks, self.dock_cost) * is_covered),
            "moves": self.dock.yearly_move * self.moved(docks),
            **({"sites": self.dock.yearly_site * self.sites(docks)} if self.dock.site else {}),
            "vans": float(self.van_cost),
            **({"swaps": float(self.swap_cost), "charging": charging} if self.ebikes else {}),
        }

    def cash(self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True) -> float:
        """What is paid out in a year: upkeep, vans and swaps."""
        each = self.vehicle.yearly - self.vehicle.depreciation
        upkeep = math.fsum(self._dock_costs(docks, self.dock_upkeep) * is_covered)
        upkeep += self._fleet_cost(vehicles * is_covered, each)
        return round(float(upkeep + self.van_cost + self.ebike_cash), 6)

    def cash_by_season(
        self, riders: Floats, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True
    ) -> Floats:
        """Swaps go by the `riders` a day. What does not stop with the season goes by the weeks."""
        year, fleets = self.year, by_season(vehicles * is_covered, self.year).sum(axis=1)
        hours = [van_hours(shifts_in_season(self.shifts, name)) for name in year.names]
        own = self.vehicle.upkeep * (fleets + self.spares) * year.weights
        own += self.costs.van_hour * np.array(hours) * year.weeks * year.is_open
        own += self.swap_cost * riders * year.weights / (riders @ year.weights or 1)
        rest = self.cash(vehicles, docks, is_covered) - own.sum()
        return (own + rest * year.weeks / year.weeks.sum()).round(6)

    def from_today(self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True) -> float:
        """The cash, and the investment spread over its life."""
        once = self.investments(vehicles * is_covered, np.where(is_covered, docks, self.today))
        spread = once.vehicles / self.vehicle.years + once.docks / self.dock.years
        spread += once.charging / self.charger.years
        return round(self.cash(vehicles, docks, is_covered) + spread, 6)

    def chosen_by(self, vehicles: Ints, docks: Ints) -> float:
        return (self.from_today if self.is_paid else self.total)(vehicles, docks)

    def sites(self, docks: Ints) -> int:
        return int(np.count_nonzero(docks != self.today))

    def moved(self, docks: Ints) -> int:
        """The lesser of the docks taken away and those put up."""
        change = docks - self.today
        return int(min(change[change > 0].sum(), -change[change < 0].sum()))

    def investment(self, vehicles: Ints, docks: Ints) -> float:
        return round(float(sum(self.investments(vehicles, docks))), 6)

    def cost_cases(self) -> list[Form]:
        """The yearly cost is the least of these: moves count as the docks taken away, or put up.

        The docks put up are the docks, less today's, plus those taken away.
        """
        move = self.dock.yearly_move * bool(self.today.any())
        return [
            self._yearly_form(self.vehicle.yearly, self.dock_cost, growth, self.fixed_cost)
            for growth in dict.fromkeys([0.0, move])
        ]

    def paid_case(self, buys_vehicles: bool, buys_docks: bool) -> Case:
        """The cost from today, for designs at or above today's totals, or at or below them."""
        vehicle, dock, stations = self.vehicle, self.dock, len(self.today)
        owned, unbought = self.fleet or 0, vehicle.yearly - vehicle.depreciation
        per_vehicle = vehicle.yearly if buys_vehicles else unbought
        constant = self.van_cost + per_vehicle * (self.spares - owned) + unbought * owned
        constant += self.ebike_cost(is_from_today=True)
        growth = dock.depreciation if buys_docks else dock.yearly_move
        objective = self._yearly_form(per_vehicle, self.dock_upkeep, growth, constant)
        rows = []
        for amount, buys, today in (
            ("vehicles", buys_vehicles, owned - self.spares),
            ("docks", buys_docks, int(self.today.sum())),
        ):
            row, sign = Row.total(f"today's {amount}", amount, stations, today), -1 if buys else 1
            rows.append(row._replace(weights=np.full(stations, sign), limit=sign * today))
        return Case(objective, self.cost_cases()[0 if buys_docks else -1], rows)

    def docks_cases(self) -> list[Form]:
        """What a search spends on docks in a year is the most of these.

        Where they are to be replaced, each one that is taken away counts as moved.
        """
        if not self.is_paid:
            return [self._yearly_form(0.0, self.dock_cost, 0.0, 0.0)]
        growths = self.dock.depreciation, self.dock.yearly_move
        return [self._yearly_form(0.0, self.dock_upkeep, growth, 0.0) for growth in growths]

    def spent_on_docks(self, docks: Ints) -> float:
        change = docks - self.today
        used = np.concatenate([0 * docks, 0 * docks, docks, np.maximum(-change, 0), change != 0])
        return max(math.fsum(each.weights * used) + each.constant for each in self.docks_cases())

    def investment_cases(self) -> list[Form]:
        """The investment is the most of these: the fleet grows or not, and so do the docks."""
        vehicle, dock, more_vehicles = self.vehicle, self.dock, self.spares - (self.fleet or 0)
        free = 0 * self.dock_cost
        return [
            self._form(each, free, growth, dock.move, dock.site, each * more_vehicles + self.wiring)
            for each, growth in product((vehicle.buy or 0, 0), (dock.buy or 0, dock.move))
        ]

    def investments(self, vehicles: Ints, docks: Ints) -> Investments:
        bought_vehicles = max(int(largest(vehicles).sum()) + self.spares - (self.fleet or 0), 0)
        bought_docks, dock = max(int(docks.sum() - self.today.sum()), 0), self.dock
        work = dock.move * self.moved(docks) + dock.site * self.sites(docks)
        in_docks = (dock.buy or 0) * bought_docks + work
        return Investments((self.vehicle.buy or 0) * bought_vehicles, in_docks, self.wiring)

    def _fleet_cost(self, vehicles: Ints, each: float) -> float:
        owned = largest(vehicles).sum() + self.spares
        return float(each * owned - np.sum(self._saved_in_store(vehicles)))

    def _saved_in_store(self, vehicles: Ints) -> Floats | float:
        """By station: the upkeep of the weeks in which it has fewer than in the largest fleet."""
        if vehicles.ndim == 1:
            return 0.0
        return self.vehicle.upkeep * (self.year.weights @ (largest(vehicles) - vehicles))

    def _dock_costs(self, docks: Ints, each: Floats) -> Floats:
        added, removed = np.maximum(docks - self.today, 0), np.maximum(self.today - docks, 0)
        changes = self.costs.add_dock * added + self.costs.remove_dock * removed
        return each * docks + changes

    def _yearly_form(self, vehicle: float, docks: Floats, growth: float, constant: float) -> Form:
        costs, dock = self.costs, self.dock
        removed = costs.add_dock + costs.remove_dock + dock.yearly_move * bool(self.today.any())
        growth += costs.add_dock
        return self._form(vehicle, docks, growth, removed, dock.yearly_site, constant)

    def _form(
        self,
        vehicle: float,
        docks: Floats,
        growth: float,
        removed: float,
        site: float,
        constant: float,
    ) -> Form:
        """`growth` is the price of each dock by which the total exceeds today's."""
        each = np.ones(len(self.today))
        weights = Amounts(0 * each, vehicle * each, docks + growth, removed * each, site * each)
        return Form(np.concatenate(weights), constant - growth * float(self.today.sum()))
