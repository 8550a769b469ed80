"""The MILP for users to edit. Nothing is pruned, so any constraint or objective may be added.

To stay small it has one binary per level of vehicles and one per level of free docks, not one
per pair. That underrates q by a hair; designs are checked against the exact tables, and cuts
correct the model where the hair matters.
"""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.sizing.constraints import add_budget, add_caps
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.sites import UNLIMITED, Sites
from fleetopt.sizing.solver import Effort
from fleetopt.sizing.verified import solve_verified
from fleetopt.tables.tables import Tails

_NEGLIGIBLE_SHARE = 1e-9  # HiGHS drops smaller coefficients
_SHARE_TOLERANCE = 1e-6


def build_open_model(problem: Problem) -> Any:
    sites = problem.sites
    model = pyo.ConcreteModel(name="fleetopt")
    model.stations = pyo.Set(initialize=sites.ids.tolist())
    model.vehicles = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    model.docks = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
    model.share = pyo.Var(model.stations, domain=pyo.NonNegativeReals)
    model.risk = pyo.Block()
    _limit_sizes(model, sites)
    _use_modules(model, sites)
    _count_removed(model, sites)
    _tie_share_to_design(model, problem)
    add_budget(model, 1.0)
    add_caps(model, sites.caps())
    _price(model, sites)
    return model


def solve_open_model(model: Any, problem: Problem, seconds: float | None, solver: Any) -> Solution:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError("The model needs one active objective. Deactivate model.objective.")
    objective = objectives[0]
    is_cost = objective.expr is model.cost and objective.is_minimizing()
    step = 0.999 * problem.step * is_cost
    model.budget.activate()
    checker = _Checker(model, problem, objective)
    outcome = solve_verified(model, Effort(step, seconds), checker.accept_or_cut, solver)
    if outcome.is_infeasible:
        raise InfeasibleError("No design meets the budget, the limits and the added constraints.")
    if not outcome.has_solution:
        raise TimeoutError("The solver stopped before it found a design. Give it more time.")
    value = pyo.value(objective)
    is_optimal = abs(value - outcome.bound) <= max(step, 1e-9 * abs(value), 1e-9)
    bound = (value if is_optimal else max(outcome.bound, 0.0)) if is_cost else None
    return Solution(*checker.design(), bound, is_optimal)


def _limit_sizes(model: Any, sites: Sites) -> None:
    """min_docks <= c_i <= max_docks; under keep_docks both are today's docks."""
    sizes = dict(
        zip(
            sites.ids,
            zip(sites.smallest.tolist(), sites.largest.tolist(), strict=True),
            strict=True,
        )
    )

    def size(_: Any, station: str) -> Any:
        low, high = sizes[station]
        return (low, model.docks[station], high if high < UNLIMITED // 2 else None)

    model.size = pyo.Constraint(model.stations, rule=size)


def _use_modules(model: Any, sites: Sites) -> None:
    """c_i = smallest_i + dock_module * a whole number"""
    if (module := sites.limits.dock_module) > 1:
        smallest = dict(zip(sites.ids, sites.smallest.tolist(), strict=True))
        model.modules = pyo.Var(model.stations, domain=pyo.NonNegativeIntegers)
        model.whole_modules = pyo.Constraint(
            model.stations, rule=lambda m, s: m.docks[s] == smallest[s] + module * m.modules[s]
        )


def _count_removed(model: Any, sites: Sites) -> None:
    """removed_i >= today_i - c_i"""
    today = dict(zip(sites.ids, sites.today.tolist(), strict=True))
    model.removed = pyo.Var(
        model.stations, domain=pyo.NonNegativeIntegers, bounds=lambda _, s: (0, today[s])
    )
    model.docks_removed = pyo.Constraint(
        model.stations, rule=lambda m, s: m.removed[s] >= today[s] - m.docks[s]
    )


def _price(model: Any, sites: Sites) -> None:
    costs = sites.costs
    model.cost = pyo.Expression(
        expr=pyo.quicksum(
            costs.vehicle * model.vehicles[s]
            + dock_cost * model.docks[s]
            + costs.add_dock * (model.docks[s] - today + model.removed[s])
            + costs.remove_dock * model.removed[s]
            for s, dock_cost, today in zip(
                sites.ids, sites.dock_cost.tolist(), sites.today.tolist(), strict=True
            )
        )
    )
    model.objective = pyo.Objective(expr=model.cost)


def _levels(tails: Tails, problem: Problem) -> dict[str, dict[int, float]]:
    """Each level's share of the budget, less its half of the overlap: A*B <= (A^2 + B^2) / 2."""
    budget = problem.risk_unit
    first, last = tails.first_at_most(budget), tails.first_at_most(_NEGLIGIBLE_SHARE * budget)
    levels = {}
    for number, station in enumerate(problem.sites.ids):
        risk = tails[number][first[number] : last[number]]
        shares = (risk - problem.tables.overlap * risk**2 / 2) / budget
        levels[station] = dict(enumerate([*shares.tolist(), 0.0], int(first[number])))
    return levels


def _tie_share_to_design(model: Any, problem: Problem) -> None:
    """v_i and c_i - v_i are at least the chosen levels, and s_i is at least those levels' risk."""
    tables, block = problem.tables, model.risk
    shares = {"stock": _levels(tables.empty, problem), "free": _levels(tables.full, problem)}
    block.sides = pyo.Set(initialize=list(shares))
    keys = [(side, s, n) for side, each in shares.items() for s in each for n in each[s]]
    block.level = pyo.Var(keys, domain=pyo.Binary)

    def mean(side: str, s: str, weight: Any) -> Any:
        return pyo.quicksum(weight(n) * block.level[side, s, n] for n in shares[side][s])

    def reached(_: Any, side: str, s: str) -> Any:
        held = model.vehicles[s] if side == "stock" else model.docks[s] - model.vehicles[s]
        return held >= mean(side, s, int)

    block.one_level = pyo.Constraint(
        block.sides, model.stations, rule=lambda _, side, s: mean(side, s, lambda n: 1) == 1
    )
    block.reached = pyo.Constraint(block.sides, model.stations, rule=reached)
    block.covered = pyo.Constraint(
        model.stations,
        rule=lambda _, s: (
            model.share[s] >= sum(mean(side, s, shares[side][s].get) for side in shares)
        ),
    )
    block.cuts = pyo.ConstraintList()


class _Checker:
    """Holds the model's design against the exact tables."""

    def __init__(self, model: Any, problem: Problem, objective: Any) -> None:
        self._model, self._problem = model, problem
        own = (model.risk.covered, model.risk.cuts, model.budget)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        added = [row.body for row in rows if not any(row.parent_component() is c for c in own)]
        self._shares_matter = any(
            variable.parent_component() is model.share
            for body in [objective.expr, *added]
            for variable in identify_variables(body)
        )
        self._levels: dict[tuple[str, str], list[int]] = {}
        for side, station, level in model.risk.level:
            self._levels.setdefault((side, station), []).append(level)

    def design(self) -> tuple[Ints, Ints]:
        vehicles, docks = (
            np.array([round(variable[s].value or 0) for s in self._problem.sites.ids])
            for variable in (self._model.vehicles, self._model.docks)
        )
        return vehicles, docks

    def accept_or_cut(self) -> bool | None:
        model, problem, ids = self._model, self._problem, self._problem.sites.ids
        vehicles, docks = self.design()
        risk = problem.tables.of_design(vehicles, docks)
        shares = risk / problem.risk_unit
        underrated = shares - [model.share[s].value or 0 for s in ids] > _SHARE_TOLERANCE
        if math.fsum(risk) <= problem.risk_unit and not (self._shares_matter and underrated.any()):
            return True
        no_larger = [
            self._at_most("stock", s, v) + self._at_most("free", s, c - v)
            for s, v, c in zip(ids, vehicles.tolist(), docks.tolist(), strict=True)
        ]
        for number in np.flatnonzero(underrated):
            # The top level stands for all above it too, which may be safer by a negligible share.
            share = float(shares[number]) - 2 * _NEGLIGIBLE_SHARE
            model.risk.cuts.add(model.share[ids[number]] >= share * (no_larger[number] - 1))
        if underrated.any():
            return False
        if math.fsum(shares) > 1 + 2 * _NEGLIGIBLE_SHARE * len(ids):
            model.risk.cuts.add(sum(no_larger) <= 2 * len(ids) - 1)
        return None

    def _at_most(self, side: str, station: str, level: int) -> Any:
        """1 if the chosen level is at most this one, else 0."""
        levels = self._levels[side, station]
        return sum(self._model.risk.level[side, station, n] for n in levels if n <= level)
