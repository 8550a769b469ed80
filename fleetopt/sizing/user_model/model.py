"""Build the MILP for users to edit, with one function for each family of rows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Floats
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.milp.levels import Levels, load_levels
from fleetopt.sizing.milp.unlisted import rows_for_a_change
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.site_limits import CAPPED, UNLIMITED, SiteLimits
from fleetopt.tables.tables import Tables


@dataclass(frozen=True)
class ModelData:
    """What a model is built from. With a budget it minimises cost; without, lost trips."""

    tables: Tables
    sites: SiteLimits
    budget: float | None

    @property
    def unit(self) -> float:
        return self.budget or 1.0

    @property
    def measure_name(self) -> str:
        return "lost_trips" if self.budget is None else "share"

    def variables(self, model: Any) -> Amounts:
        """The model's variables for the stations' amounts, each in the order of the stations."""
        families = [model.component(name) for name in (self.measure_name, *Amounts._fields[1:])]
        ids = self.sites.ids.tolist()
        return Amounts(*(np.fromiter((each[s] for s in ids), dtype=object) for each in families))


def build(data: ModelData) -> Any:
    model = pyo.ConcreteModel(name="fleetopt")
    model.stations = pyo.Set(initialize=data.sites.ids.tolist())
    model.vehicles = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    model.docks = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    measure = pyo.Var(model.stations, domain=pyo.NonNegativeReals)
    model.add_component(data.measure_name, measure)
    _limit_sizes(model, data.sites)
    _count_removed(model, data.sites)
    _mark_sites(model, data)
    _tie_measure_to_design(model, data)
    _cap_totals(model, data.sites)
    _count_money(model, data)
    if data.budget is None:
        model.objective = pyo.Objective(expr=pyo.quicksum(measure.values()))
    else:
        # In shares s_i = z_i / z, a tiny budget z stays above the solvers' tolerances.
        model.budget = pyo.Constraint(expr=pyo.quicksum(measure.values()) <= 1)
        is_paid = data.sites.money.is_paid
        model.objective = pyo.Objective(expr=model.cost_from_today if is_paid else model.cost)
    return model


def load(model: Any, data: ModelData, solution: Solution) -> None:
    """Give the variables that `build` made the values of a design. Fixed ones keep theirs."""
    sites, vehicles, docks = data.sites, solution.vehicles, solution.docks
    measure = data.tables.of_design(vehicles, docks) / data.unit
    amounts = Amounts(measure, vehicles, docks, sites.removed(docks), sites.changed(docks))
    for variables, values in zip(data.variables(model), amounts, strict=True):
        set_values(variables, values.tolist())
    if (module := sites.limits.dock_module) > 1:
        set_values(model.modules.values(), ((docks - sites.smallest) // module).tolist())
    load_levels(model.risk, vehicles, docks)


def set_values(variables: Any, values: list[Any]) -> None:
    for variable, value in zip(variables, values, strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def has_built_objective(model: Any, data: ModelData, problem: Problem) -> bool:
    """Whether the problem's objective still is the cost, or the lost trips, as `build` made it."""
    built, constant = data.sites.cases()[model.cost_case.value].objective
    if data.budget is None:
        built, constant = (np.arange(len(built)) < problem.stations).astype(float), 0.0
    # Fixed variables were read as numbers, and so have moved into the constant.
    variables = np.concatenate(data.variables(model))
    fixed = np.array([x.value if x.fixed else np.nan for x in variables], dtype=float)
    weights = np.append(built * np.isnan(fixed), np.zeros(len(problem.user_variables)))
    has_constant = math.isclose(problem.constant, constant + np.nansum(built * fixed), abs_tol=1e-9)
    return has_constant and np.allclose(problem.objective, weights, rtol=1e-12, atol=0)


def _by_station(sites: SiteLimits, values: Any) -> dict[str, Any]:
    return dict(zip(sites.ids, values.tolist(), strict=True))


def _limit_sizes(model: Any, sites: SiteLimits) -> None:
    """smallest_i <= c_i <= largest_i, and c_i = smallest_i + dock_module * a whole number"""
    smallest, largest = _by_station(sites, sites.smallest), _by_station(sites, sites.largest)

    def size(_: Any, s: str) -> Any:
        return (smallest[s], model.docks[s], largest[s] if largest[s] < UNLIMITED // 2 else None)

    model.size = pyo.Constraint(model.stations, rule=size)
    if (module := sites.limits.dock_module) > 1:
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


def _mark_sites(model: Any, data: ModelData) -> None:
    """site_changed_i = 1 unless c_i = today_i"""
    model.site_changed = pyo.Var(model.stations, domain=pyo.Binary)
    model.sites_marked = pyo.ConstraintList()
    sizes = data.sites.today.tolist(), data.tables.ample_docks.tolist()
    for s, today, ample in zip(model.stations, *sizes, strict=True):
        for row in rows_for_a_change(model.docks[s], model.site_changed[s], today, ample):
            model.sites_marked.add(row)


def _tie_measure_to_design(model: Any, data: ModelData) -> None:
    """s_i >= the tables' entry at (v_i, c_i), as far as levels can say it."""
    model.risk = pyo.Block()
    levels = Levels(model.risk, data.tables, data.unit, data.budget or math.inf)
    of = data.variables(model)
    for station in range(len(model.stations)):
        levels.tie(station, of.vehicles[station], of.docks[station], of.measure[station])


def _count_money(model: Any, data: ModelData) -> None:
    """cost <= max_cost, and each case of the investment <= max_investment

    The costs are linear only within each of a few cases, which are solved in turn.
    """
    variables, limits = np.concatenate(data.variables(model)), data.sites.limits
    model.cost_case = pyo.Param(initialize=0, mutable=True, within=pyo.NonNegativeIntegers)
    model.in_case = block = pyo.Block()
    block.cost, block.from_today = pyo.Expression(), pyo.Expression()
    block.rows = pyo.Constraint(pyo.Any)
    choose_case(model, data, 0)
    model.cost = pyo.Expression(expr=1 * block.cost)
    if data.sites.money.is_paid:
        model.cost_from_today = pyo.Expression(expr=1 * block.from_today)
    if limits.max_cost is not None:
        model.max_cost = pyo.Constraint(expr=model.cost <= limits.max_cost)
    if limits.max_investment is not None:
        model.max_investment = pyo.ConstraintList()
        for case in data.sites.money.investment_cases():
            if case.weights.any():
                model.max_investment.add(_linear(variables, *case) <= limits.max_investment)


def choose_case(model: Any, data: ModelData, number: int) -> None:
    variables, case = np.concatenate(data.variables(model)), data.sites.cases()[number]
    model.cost_case = number
    model.in_case.cost.expr = _linear(variables, *case.cost)
    model.in_case.from_today.expr = _linear(variables, *case.objective)
    for name, columns, weights, limit in case.rows:
        model.in_case.rows[name] = _linear(variables[columns], np.asarray(weights), 0) <= limit


def _linear(variables: Any, weights: Floats, constant: float) -> Any:
    terms = zip(weights.tolist(), variables, strict=True)
    return pyo.quicksum(w * x for w, x in terms if w) + constant


def _cap_totals(model: Any, sites: SiteLimits) -> None:
    """The sums of v_i, c_i, removed_i and site_changed_i, each within its cap"""
    for name, cap in sites.caps().items():
        if math.isfinite(cap):
            total = pyo.quicksum(model.component(CAPPED[name]).values())
            model.add_component(name, pyo.Constraint(expr=total <= cap))
