"""Work out what a design costs a year and once, and write both as linear forms for the MILP.

models/week.md has the formulas.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.roster import Shifts, most_at_work, van_hours
from fleetopt.instance.settings import Costs, Price
from fleetopt.sizing.linear import Amounts, Row


class Form(NamedTuple):
    """A sum of money, as a weight for each column and a constant."""

    weights: Floats
    constant: float

    def at_most(self, name: str, limit: float) -> Row:
        used = np.flatnonzero(self.weights)
        return Row(name, used, self.weights[used], limit - self.constant)


@dataclass(frozen=True)
class Money:
    """The prices, and what they are counted against. Stand-in docks are free, and never change."""

    costs: Costs
    dock_cost: Floats  # by station
    today: Ints  # each station's docks
    fleet: int | None  # today's
    spares: int  # at the depot, and part of the fleet
    shifts: Shifts

    @property
    def vehicle(self) -> Price:
        return Price.of(self.costs.vehicle)

    @property
    def dock(self) -> Price:
        return Price.of(self.costs.dock)

    @property
    def van_cost(self) -> float:
        costs = self.costs
        by_the_hour = costs.van_hour * van_hours(self.shifts) * costs.weeks
        return by_the_hour + (costs.van and costs.van * most_at_work(self.shifts))

    @property
    def fixed_cost(self) -> float:
        """What no station's size changes."""
        return self.van_cost + self.vehicle.yearly * self.spares

    @property
    def knows_investment(self) -> bool:
        has_prices = self.vehicle.buy is not None and self.dock.buy is not None
        return has_prices and self.fleet is not None and bool(self.today.any())

    def station_costs(self, vehicles: Ints, docks: Ints) -> Floats:
        return self.vehicle.yearly * vehicles + self._dock_costs(docks)

    def total(self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True) -> float:
        """A station that the design does not cover costs nothing, and stays as it is."""
        if self.costs.currency is None:
            return math.fsum(self.station_costs(vehicles, docks) * is_covered) + self.fixed_cost
        return round(math.fsum(self.parts(vehicles, docks, is_covered).values()), 6)

    def parts(
        self, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True
    ) -> dict[str, float]:
        docks = np.where(is_covered, docks, self.today)
        return {
            "vehicles": float(self.vehicle.yearly * (np.sum(vehicles * is_covered) + self.spares)),
            "docks": math.fsum(self._dock_costs(docks) * is_covered),
            "moves": self.dock.yearly_move * self.moved(docks),
            "vans": float(self.van_cost),
        }

    def moved(self, docks: Ints) -> int:
        """The lesser of the docks taken away and those put up."""
        change = docks - self.today
        return int(min(change[change > 0].sum(), -change[change < 0].sum()))

    def investment(self, vehicles: Ints, docks: Ints) -> float:
        bought_vehicles = max(int(vehicles.sum()) + self.spares - (self.fleet or 0), 0)
        bought_docks = max(int(docks.sum() - self.today.sum()), 0)
        bought = (self.vehicle.buy or 0) * bought_vehicles + (self.dock.buy or 0) * bought_docks
        return round(float(bought + self.dock.move * self.moved(docks)), 6)

    def cost_cases(self) -> list[Form]:
        """The yearly cost is the least of these: moves count as the docks taken away, or put up.

        The docks put up are the docks, less today's, plus those taken away.
        """
        costs, move = self.costs, self.dock.yearly_move * bool(self.today.any())
        removed = costs.add_dock + costs.remove_dock + move
        return [
            self._form(self.vehicle.yearly, self.dock_cost, put_up, removed, self.fixed_cost)
            for put_up in dict.fromkeys([costs.add_dock, costs.add_dock + move])
        ]

    def investment_cases(self) -> list[Form]:
        """The investment is the most of these: the fleet grows or not, and so do the docks."""
        vehicle, dock, more_vehicles = self.vehicle, self.dock, self.spares - (self.fleet or 0)
        return [
            self._form(
                per_vehicle, 0 * self.dock_cost, growth, dock.move, per_vehicle * more_vehicles
            )
            for per_vehicle, growth in product((vehicle.buy or 0, 0), (dock.buy or 0, dock.move))
        ]

    def _dock_costs(self, docks: Ints) -> Floats:
        added, removed = np.maximum(docks - self.today, 0), np.maximum(self.today - docks, 0)
        changes = self.costs.add_dock * added + self.costs.remove_dock * removed
        return self.dock_cost * docks + changes

    def _form(
        self, vehicle: float, docks: Floats, growth: float, removed: float, constant: float
    ) -> Form:
        """`growth` is the price of each dock by which the total exceeds today's."""
        each = np.ones(len(self.today))
        weights = Amounts(0 * each, vehicle * each, docks + growth, removed * each)
        return Form(np.concatenate(weights), constant - growth * float(self.today.sum()))
