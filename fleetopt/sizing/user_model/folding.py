"""A user's model, as a problem for the exact method."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.sizing.linear import Amounts, Row, Rows
from fleetopt.sizing.milp.levels import NEGLIGIBLE
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.user_model.model import Blueprint
from fleetopt.sizing.user_model.reach import ranges_for
from fleetopt.sizing.user_model.reading import Inequality, Reading, Term, read


def problem_of(model: Any, blueprint: Blueprint, budget: float) -> tuple[Problem, int]:
    """The problem, and the sign that turns its objective back into the user's."""
    reading, module = _read(model, blueprint)
    columns = _Columns(blueprint.variables(model), reading)
    _refuse_levels(model, columns.own)
    _refuse_gaps([*model.vehicles.values(), *model.docks.values(), *columns.own])
    rows = [*map(columns.row, reading.inequalities), *columns.bounds(), *columns.ties()]
    if budget < math.inf and columns.has_allowances:
        measures = Amounts.columns(len(model.stations)).measure
        rows.append(Row("budget", measures, np.ones(len(measures)), 1.0))
    goal = reading.objective
    objective = np.zeros(columns.width)
    objective[columns.of(goal.terms)] = [term.weight for term in goal.terms]
    problem = Problem(
        blueprint.tables,
        ranges_for(blueprint.tables, blueprint.sites, module, rows),
        objective,
        Rows.of(rows, columns.width),
        blueprint.unit,
        budget,
        goal.constant,
        tuple(columns.own),
        tuple(reading.opaque),
    )
    return problem, goal.sign


def _read(model: Any, blueprint: Blueprint) -> tuple[Reading, int]:
    """The model less the rows that options keep by themselves, and the module to list them in."""
    definitions = [*model.risk.ties.values(), *model.docks_removed.values()]
    if not (model.risk.active and all(row.active for row in definitions)):
        raise InputError(
            "model.risk and model.docks_removed say what the variables mean, so keep them active. "
            "To lift the budget, deactivate model.budget."
        )
    module = blueprint.sites.limits.dock_module
    if module == 1:
        return read(model, definitions), 1
    in_modules = list(model.whole_modules.values())
    reading = read(model, definitions + in_modules)
    if not _are_modules_edited(model, reading):
        return reading, module
    return read(model, definitions), 1


def _are_modules_edited(model: Any, reading: Reading) -> bool:
    used = [*(term.variable for term in _terms(reading)), *reading.variables_of_opaque()]
    return (
        not all(row.active for row in model.whole_modules.values())
        or any(x.fixed or x.bounds != (0, None) for x in model.modules.values())
        or any(variable.parent_component() is model.modules for variable in used)
    )


def _refuse_levels(model: Any, own: Iterable[Any]) -> None:
    if any(variable.parent_block() is model.risk for variable in own):
        raise InputError("The variables in model.risk are fleetopt's. Use vehicles and docks.")


def _refuse_gaps(variables: Iterable[Any]) -> None:
    """Bounds are read, but a domain such as {10, 20, 30} would pass for all between its ends."""
    for variable in {id(x.domain): x for x in variables}.values():
        interval = variable.domain.get_interval()
        if interval is None or interval[2] not in (0, 1):
            raise InputError(
                f"The domain of {quoted(variable.name)} has gaps, which solvers do not take. "
                "Choose among its values with binary variables instead."
            )


def _terms(reading: Reading) -> Iterator[Term]:
    yield from reading.objective.terms
    for inequality in reading.inequalities:
        yield from inequality.terms


class _Columns:
    """Which column of the problem each Pyomo variable stands for.

    The variables for the measure and for docks removed are only *at least* the station's amount.
    Where nothing rewards a higher value, the amount can stand in for the variable. Elsewhere the
    variable is an allowance: it counts as the user's own, and a row keeps it above the amount.
    """

    def __init__(self, variables: Amounts, reading: Reading) -> None:
        self._variables = np.concatenate(variables)
        self._amount = {id(x): column for column, x in enumerate(self._variables)}
        self._one_sided = {id(x) for x in (*variables.measure, *variables.removed)}
        opaque = {id(x): x for x in reading.variables_of_opaque() if not x.fixed}
        rewarded = {id(term.variable) for term in _terms(reading) if term.weight < 0}
        held_up = {id(x) for x in self._variables if not x.fixed and (x.lb or 0) > 0}
        self._allowances = self._one_sided & (rewarded | held_up | opaque.keys())

        own = {id(x): x for _, x in _terms(reading) if id(x) not in self._amount}
        own |= {id(x): x for x in self._variables if id(x) in self._allowances} | opaque
        self.own = list(own.values())
        self._own = {key: len(self._variables) + place for place, key in enumerate(own)}
        self.width = len(self._variables) + len(own)
        self.has_allowances = any(x.fixed or id(x) in own for x in variables.measure)

    def of(self, terms: list[Term]) -> list[int]:
        keys = [id(term.variable) for term in terms]
        return [self._own[key] if self._is_own(key) else self._amount[key] for key in keys]

    def row(self, inequality: Inequality) -> Row:
        name, terms, limit = inequality
        for weight, variable in terms:
            # On a station's amounts such a term stays within the solver's tolerance.
            if abs(weight) <= NEGLIGIBLE and id(variable) not in self._amount:
                raise InputError(
                    f"In {quoted(name)}, the coefficient of {quoted(variable.name)} is so small "
                    "beside the others that solvers drop it. Count that variable in a larger unit."
                )
        weights = np.array([term.weight for term in terms])
        return Row(name, np.array(self.of(terms), dtype=int), weights, limit)

    def bounds(self) -> Iterator[Row]:
        """The bounds and fixed values of the stations' variables."""
        for column, variable in enumerate(self._variables):
            low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
            if high is not None:
                yield Row(variable.name, np.array([column]), np.ones(1), high)
            if low and id(variable) not in self._one_sided:
                yield Row(variable.name, np.array([column]), -np.ones(1), -low)

    def ties(self) -> Iterator[Row]:
        """Where a station's variable is kept as one of the user's, its tie to the amount."""
        for variable in self.own:
            if (key := id(variable)) in self._amount:
                pair = np.array([self._amount[key], self._own[key]])
                yield Row(variable.name, pair, np.array([1.0, -1.0]), 0.0)
                if key not in self._one_sided:
                    yield Row(variable.name, pair, np.array([-1.0, 1.0]), 0.0)

    def _is_own(self, key: int) -> bool:
        return key in self._allowances or key not in self._amount
