"""The MILP over a list of options: one binary each, and one option a station."""

import math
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
        self.model = self._build(objective / self._scale) if len(self._open) else None

    def solve(self, effort: Effort, start: Choice | None) -> tuple[Choice | None, float]:
        """The best design found among the options, and a bound on all designs among them."""
        if self.model is None:
            only = self._design(np.zeros(0, dtype=int))
            value = self._problem.value(*only)
            return (None, math.inf) if value is None else (only, value)
        if start is not None:
            self._start_from(*start)
        scaled = Effort(
            effort.absolute_gap / self._scale, effort.seconds, effort.nodes, effort.first_solution
        )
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
        choose = list(model.choose.values())

        def weighted(weights: list[float], among: range) -> Any:
            return LinearExpression(
                [MonomialTermExpression((weights[r], choose[r])) for r in among]
            )

        ones = [1.0] * len(options)
        model.one_option = pyo.Constraint(
            model.stations, rule=lambda _, station: weighted(ones, rows[station]) == 1
        )
        usage = problem.usage(*options.columns).tolist()
        left = problem.caps - [math.fsum(used) for used in problem.usage(*self._settled.columns)]
        for name, used, cap in zip(
            ("share", "vehicles", "docks", "removed"), usage, left, strict=True
        ):
            if math.isfinite(cap):
                sums = {station: weighted(used, among) for station, among in rows.items()}
                model.add_component(name, pyo.Expression(model.stations, initialize=sums))
        if problem.budget is not None:
            add_budget(model, left[0])
        add_caps(model, dict(zip(problem.sites.caps(), left[1:], strict=True)))
        weights = objective.round() if problem.step else objective
        model.objective = pyo.Objective(expr=weighted(weights.tolist(), range(len(options))))
        model.cuts = pyo.ConstraintList()
        return model

    def _start_from(self, vehicles: Ints, docks: Ints) -> None:
        station = self._open.station
        used = (self._open.vehicles == vehicles[station]) & (self._open.docks == docks[station])
        if self.model is not None and used.sum() == len(self.model.stations):
            self.model.choose.set_values(dict(enumerate(used.astype(int).tolist())))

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
