"""The MILP for users to edit, with one function for each family of rows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.milp.levels import Levels, load_levels
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.questions import cost_weights
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.tables.tables import Tables


@dataclass(frozen=True)
class Blueprint:
    """What a model is built from. With a budget it minimises cost; without, the measure."""

    tables: Tables
    sites: SiteLimits
    budget: float | None
    measure_name: str  # of the variable for a station's measure, in shares if there is a budget

    @property
    def unit(self) -> float:
        return self.budget or 1.0

    def variables(self, model: Any) -> Amounts:
        """The model's variables for the stations' amounts, each in the order of the stations."""
        families = (model.component(self.measure_name), model.vehicles, model.docks, model.removed)
        ids = self.sites.ids.tolist()
        return Amounts(*(np.fromiter((each[s] for s in ids), dtype=object) for each in families))


def build(blueprint: Blueprint) -> Any:
    sites = blueprint.sites
    model = pyo.ConcreteModel(name="fleetopt")
    model.stations = pyo.Set(initialize=sites.ids.tolist())
    model.vehicles = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    model.docks = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    measure = pyo.Var(model.stations, domain=pyo.NonNegativeReals)
    model.add_component(blueprint.measure_name, measure)
    _limit_sizes(model, sites)
    _use_modules(model, sites)
    _count_removed(model, sites)
    _tie_measure_to_design(model, blueprint)
    _cap_totals(model, sites)
    _price(model, blueprint)
    if blueprint.budget is None:
        model.objective = pyo.Objective(expr=pyo.quicksum(measure.values()))
    else:
        _share_the_budget(model, measure)
        model.objective = pyo.Objective(expr=model.cost)
    return model


def load(model: Any, blueprint: Blueprint, solution: Solution) -> None:
    """Give the variables that `build` made the values of a design. Fixed ones keep theirs."""
    sites, vehicles, docks = blueprint.sites, solution.vehicles, solution.docks
    measure = blueprint.tables.of_design(vehicles, docks) / blueprint.unit
    amounts = Amounts(measure, vehicles, docks, sites.removed(docks))
    families = list(zip(blueprint.variables(model), amounts, strict=True))
    if (module := sites.limits.dock_module) > 1:
        families.append((model.modules.values(), (docks - sites.smallest) // module))
    for variables, values in families:
        for variable, value in zip(variables, values.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
    load_levels(model.risk, vehicles.tolist(), docks.tolist())


def _by_station(sites: SiteLimits, values: Any) -> dict[str, Any]:
    return dict(zip(sites.ids, values.tolist(), strict=True))


def _limit_sizes(model: Any, sites: SiteLimits) -> None:
    """min_docks <= c_i <= max_docks; under keep_docks both are today's docks."""
    smallest, largest = _by_station(sites, sites.smallest), _by_station(sites, sites.largest)

    def size(_: Any, s: str) -> Any:
        return (smallest[s], model.docks[s], largest[s] if largest[s] < UNLIMITED // 2 else None)

    model.size = pyo.Constraint(model.stations, rule=size)


def _use_modules(model: Any, sites: SiteLimits) -> None:
    """c_i = smallest_i + dock_module * a whole number"""
    if (module := sites.limits.dock_module) > 1:
        smallest = _by_station(sites, sites.smallest)
        model.modules = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
        model.whole_modules = pyo.Constraint(
            model.stations, rule=lambda m, s: m.docks[s] == smallest[s] + module * m.modules[s]
        )


def _count_removed(model: Any, sites: SiteLimits) -> None:
    """removed_i >= today_i - c_i"""
    today = _by_station(sites, sites.today)
    model.removed = pyo.Var(
        model.stations, domain=pyo.NonNegativeIntegers, bounds=lambda _, s: (0, today[s])
    )
    model.docks_removed = pyo.Constraint(
        model.stations, rule=lambda m, s: m.removed[s] >= today[s] - m.docks[s]
    )


def _tie_measure_to_design(model: Any, blueprint: Blueprint) -> None:
    """s_i >= the tables' entry at (v_i, c_i), as far as levels can say it."""
    model.risk = pyo.Block()
    levels = Levels(model.risk, blueprint.tables, blueprint.unit, blueprint.budget or math.inf)
    of = blueprint.variables(model)
    for station in range(len(model.stations)):
        levels.tie(station, of.vehicles[station], of.docks[station], of.measure[station])


def _share_the_budget(model: Any, share: Any) -> None:
    """sum of s_i <= 1, where s_i = z_i / z. In shares, a tiny z stays above solver tolerances."""
    model.budget = pyo.Constraint(expr=pyo.quicksum(share.values()) <= 1)


def _cap_totals(model: Any, sites: SiteLimits) -> None:
    """sum of v_i <= max_vehicles, of c_i <= max_docks, and of removed_i <= max_docks_moved"""
    counted = {
        "max_vehicles": model.vehicles,
        "max_docks": model.docks,
        "max_docks_moved": model.removed,
    }
    for name, cap in sites.caps().items():
        if math.isfinite(cap):
            total = pyo.quicksum(counted[name].values())
            model.add_component(name, pyo.Constraint(expr=total <= cap))


def _price(model: Any, blueprint: Blueprint) -> None:
    prices, constant = cost_weights(blueprint.sites)
    variables = np.concatenate(blueprint.variables(model))
    terms = zip(np.concatenate(prices).tolist(), variables, strict=True)
    model.cost = pyo.Expression(expr=pyo.quicksum(p * x for p, x in terms if p) + constant)
