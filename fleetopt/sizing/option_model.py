"""The MILP over a list of options: one binary each, and one option a station."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.constraints import add_budget, add_caps
from fleetopt.sizing.menu import Options
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.solver import Effort
from fleetopt.sizing.verified import solve_verified

Choice = tuple[Ints, Ints]
_MOST_DOCK_PRICES = 8


class OptionModel:
    """Stations with a single option are settled, and enter only through what they use up."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        is_settled = np.bincount(options.station)[options.station] == 1
        self._settled, self._open = options[is_settled], options[~is_settled]
        self._offset = math.fsum(problem.objective(*self._settled.columns))
        objective = problem.objective(*self._open.columns)
        # In steps, the objective is whole numbers, which the solver uses to round its bound up.
        self._scale = problem.step or (objective.max(initial=0) or 1.0) / 1e3
        self.model = self._build(objective) if len(self._open) else None

    def solve(self, effort: Effort, start: Choice | None) -> tuple[Choice | None, float]:
        """The best design found among the options, and a bound on all designs among them."""
        if self.model is None:
            only = self._design(np.zeros(0, dtype=int))
            value = self._problem.value(*only)
            return (None, math.inf) if value is None else (only, value)
        if start is not None:
            self._start_from(*start)
        # HiGHS' sub-models would lose the totals, and flounder without them.
        sub_mips = len(self.model.more) == 0
        scaled = replace(effort, absolute_gap=effort.absolute_gap / self._scale, sub_mips=sub_mips)
        outcome = solve_verified(self.model, scaled, self._accept_or_cut)
        design = self._design(self._chosen()) if outcome.has_solution else None
        return design, self._offset + self._scale * outcome.bound

    def _build(self, objective: Floats) -> Any:
        problem, options = self._problem, self._open
        stations, starts = np.unique(options.station, return_index=True)
        ends = [*starts[1:].tolist(), len(options)]
        rows = dict(zip(stations.tolist(), map(range, starts.tolist(), ends), strict=True))
        model = pyo.ConcreteModel()
        model.stations = pyo.Set(initialize=list(rows))
        model.choose = pyo.Var(range(len(options)), domain=pyo.Binary)
        ones = [1.0] * len(options)
        model.one_option = pyo.Constraint(
            model.stations, rule=lambda m, station: _weighted(m, ones, rows[station]) == 1
        )
        usage = problem.usage(*options.columns).tolist()
        left = problem.caps - [math.fsum(used) for used in problem.usage(*self._settled.columns)]
        names = ("share", "vehicles", "docks", "removed")
        for name, used, cap in zip(names, usage, left, strict=True):
            if math.isfinite(cap):
                sums = {station: _weighted(model, used, among) for station, among in rows.items()}
                model.add_component(name, pyo.Expression(model.stations, initialize=sums))
        if problem.budget is not None:
            add_budget(model, left[0])
        add_caps(model, dict(zip(problem.sites.caps(), left[1:], strict=True)))
        self._add_objective(model, objective, starts)
        model.cuts = pyo.ConstraintList()
        return model

    def _add_objective(self, model: Any, objective: Floats, starts: Ints) -> None:
        """Counted from each station's first option, and where possible through whole totals:
        designs by the million tie in those, and one branch on a total rules them all out."""
        every = range(len(objective))
        first = np.repeat(starts, np.diff([*starts, len(objective)]))
        self._offset += math.fsum(objective[starts])
        model.more = pyo.VarList(domain=pyo.Integers)
        model.totals = pyo.ConstraintList()
        purchases, terms = self._purchases(), []
        for price, amounts in purchases:
            more = amounts - amounts[first]
            if unit := int(np.gcd.reduce(more)):
                more, total = more // unit, model.more.add()
                total.setlb(int(np.minimum.reduceat(more, starts).sum()))
                total.setub(int(np.maximum.reduceat(more, starts).sum()))
                model.totals.add(_weighted(model, more.tolist(), every) == total)
                terms.append(float(self._in_steps(price * unit)) * total)
        if not purchases:
            terms = [_weighted(model, self._in_steps(objective - objective[first]).tolist(), every)]
        model.objective = pyo.Objective(expr=sum(terms))

    def _purchases(self) -> list[tuple[float, Ints]]:
        """Prices, and what each option buys at each; nothing where there are too many prices."""
        sites, options = self._problem.sites, self._open
        costs, per_dock = sites.costs, sites.dock_cost[options.station]
        if self._problem.budget is None or len(prices := np.unique(per_dock)) > _MOST_DOCK_PRICES:
            return []
        # Docks added are the change in docks plus docks removed.
        return [
            (costs.vehicle, options.vehicles),
            (costs.add_dock + costs.remove_dock, sites.removed(options.docks, options.station)),
            *((price + costs.add_dock, options.docks * (per_dock == price)) for price in prices),
        ]

    def _in_steps(self, objective: Any) -> Any:
        return np.round(objective / self._scale) if self._problem.step else objective / self._scale

    def _start_from(self, vehicles: Ints, docks: Ints) -> None:
        station = self._open.station
        used = (self._open.vehicles == vehicles[station]) & (self._open.docks == docks[station])
        if self.model is not None and used.sum() == len(self.model.stations):
            self.model.choose.set_values(dict(enumerate(used.astype(int).tolist())))
            for total, row in zip(
                self.model.more.values(), self.model.totals.values(), strict=True
            ):
                total.value = round(pyo.value(row.expr.args[0]))

    def _chosen(self) -> Ints:
        assert self.model is not None
        return np.flatnonzero([(x.value or 0) > 0.5 for x in self.model.choose.values()])

    def _design(self, chosen: Ints) -> Choice:
        vehicles, docks = np.zeros((2, len(self._problem.sites.ids)), dtype=np.int64)
        for options in (self._settled, self._open[chosen]):
            vehicles[options.station], docks[options.station] = options.vehicles, options.docks
        return vehicles, docks

    def _accept_or_cut(self) -> bool | None:
        chosen = self._chosen()
        if self._problem.value(*self._design(chosen)) is not None:
            return True
        assert self.model is not None
        picked = pyo.quicksum(self.model.choose[row] for row in chosen.tolist())
        self.model.cuts.add(picked <= len(chosen) - 1)
        return None


def _weighted(model: Any, weights: list[float], among: range) -> Any:
    return LinearExpression([MonomialTermExpression((weights[r], model.choose[r])) for r in among])
