"""Convert a user's Pyomo model into a `Problem` for the exact method."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentSet

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.sizing.linear import AMOUNTS, Amounts, Row, Rows
from fleetopt.sizing.milp.levels import NEGLIGIBLE
from fleetopt.sizing.problem import Problem, Ranges
from fleetopt.sizing.site_limits import UNLIMITED
from fleetopt.sizing.user_model.model import ModelData
from fleetopt.sizing.user_model.reading import LinearForm, ParsedModel, parse

# None of these numbers can make an answer wrong: a station that outgrows them is left unlisted.
_MOST_LISTED_DOCKS = 20_000
_STRETCH_FOR_RULES = 16  # times the tables' range, enough for "at least 90% full"
_LONGEST_LIST = 120  # past about this, a station's levels are the smaller model
_LONGEST_LIST_WITH_LOOSE_LEVELS = 3000  # where they would need many cuts


def to_problem(model: Any, data: ModelData, budget: float) -> Problem:
    parsed, module = _parse(model, data.sites.limits.dock_module)
    columns = _Columns(data.variables(model), parsed)
    if any(variable.parent_block() is model.risk for variable in columns.users):
        raise InputError("The variables in model.risk are fleetopt's. Use vehicles and docks.")
    _refuse_gaps([*model.vehicles.values(), *model.docks.values(), *columns.users])
    rows = [*map(columns.row, parsed.inequalities), *columns.bounds(), *columns.ties()]
    if budget < math.inf and any(x.fixed or x in columns.users for x in model.share.values()):
        rows.append(Row.total("budget", "measure", len(model.stations), 1.0))
    objective = np.zeros(AMOUNTS * len(model.stations) + len(columns.users))
    objective[columns.of(parsed.objective)] = parsed.objective.weights
    return Problem(
        data.tables,
        _ranges(data, module, rows),
        objective,
        Rows.of(rows, len(objective)),
        data.unit,
        budget,
        parsed.objective.constant,
        tuple(columns.users),
        tuple(parsed.nonlinear),
    )


def _parse(model: Any, module: int) -> tuple[ParsedModel, int]:
    """The model less the rows that options keep by themselves, and the module to list them in."""
    definitions = [*model.risk.ties.values(), *model.docks_removed.values()]
    definitions += model.sites_marked.values()
    if not (model.risk.active and all(row.active for row in definitions)):
        raise InputError(
            "model.risk, model.docks_removed and model.sites_marked say what the variables mean, "
            "so keep them active. To lift the budget, deactivate model.budget."
        )
    if module > 1:
        parsed = parse(model, [*definitions, *model.whole_modules.values()])
        used = [*(variable for variable, _ in parsed.terms()), *parsed.nonlinear_variables()]
        are_modules_edited = (
            not all(row.active for row in model.whole_modules.values())
            or any(x.fixed or x.bounds != (0, None) for x in model.modules.values())
            or any(variable.parent_component() is model.modules for variable in used)
        )
        if not are_modules_edited:
            return parsed, module
    return parse(model, definitions), 1


def _refuse_gaps(variables: list[Any]) -> None:
    """Bounds are read, but a domain such as {10, 20, 30} would pass for all between its ends."""
    for variable in {id(x.domain): x for x in variables}.values():
        interval = variable.domain.get_interval()
        if interval is None or interval[2] not in (0, 1):
            raise InputError(
                f"The domain of {quoted(variable.name)} has gaps, which solvers do not take. "
                "Choose among its values with binary variables instead."
            )


class _Columns:
    """Which column of the problem each Pyomo variable stands for.

    The variables for the measure and for building work are only *at least* the station's amount.
    Where nothing rewards a higher value, the amount can stand in for the variable. Elsewhere the
    variable counts as one of the user's, and a row keeps it above the amount.
    """

    def __init__(self, variables: Amounts, parsed: ParsedModel) -> None:
        self._variables = np.concatenate(variables)
        self._amount = {id(x): column for column, x in enumerate(self._variables)}
        at_least = ComponentSet([*variables.measure, *variables.removed, *variables.site_changed])
        self._at_least = at_least
        nonlinear = ComponentSet(x for x in parsed.nonlinear_variables() if not x.fixed)
        pushed_up = ComponentSet(x for x, weight in parsed.terms() if weight < 0)
        pushed_up.update(nonlinear, (x for x in at_least if not x.fixed and (x.lb or 0) > 0))

        self.users = ComponentSet(x for x, _ in parsed.terms() if id(x) not in self._amount)
        self.users.update((x for x in at_least if x in pushed_up), nonlinear)
        self._column = dict(self._amount)
        for column, variable in enumerate(self.users, len(self._amount)):
            if variable in at_least or id(variable) not in self._amount:
                self._column[id(variable)] = column

    def of(self, form: LinearForm) -> list[int]:
        return [self._column[id(variable)] for variable in form.variables]

    def row(self, form: LinearForm) -> Row:
        for variable, weight in zip(form.variables, form.weights, strict=True):
            # On a station's amounts such a term stays within the solver's tolerance.
            if abs(weight) <= NEGLIGIBLE and id(variable) not in self._amount:
                raise InputError(
                    f"In {quoted(form.name)}, the coefficient of {quoted(variable.name)} is so "
                    "small beside the others that solvers drop it. "
                    "Count that variable in a larger unit."
                )
        return Row(form.name, self.of(form), form.weights, -form.constant)

    def bounds(self) -> Iterator[Row]:
        """The bounds and fixed values of the stations' variables."""
        for column, variable in enumerate(self._variables):
            low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
            is_binary_bound = high == 1 and variable.is_binary() and variable in self._at_least
            if high is not None and not is_binary_bound:
                yield Row(variable.name, [column], [1.0], high)
            if low and variable not in self._at_least:
                yield Row(variable.name, [column], [-1.0], -low)

    def ties(self) -> Iterator[Row]:
        """Where a station's variable is kept as one of the user's, its tie to the amount."""
        for column, variable in enumerate(self.users, len(self._amount)):
            if id(variable) in self._amount:
                pair = [self._amount[id(variable)], column]
                yield Row(variable.name, pair, [1.0, -1.0], 0.0)
                if variable not in self._at_least:
                    yield Row(variable.name, pair, [-1.0, 1.0], 0.0)


def _ranges(data: ModelData, module: int, rows: list[Row]) -> Ranges:
    """How far each station's options must go, since a user's rows may ask for any size."""
    tables, today, stations = data.tables, data.sites.today, len(data.sites.ids)
    least, most = _whole_bounds(rows, stations)
    smallest = np.minimum(least.docks, _MOST_LISTED_DOCKS)
    if module > 1:  # whole modules are counted from the smallest size, so there is none below it
        smallest = np.maximum(smallest, data.sites.smallest)
    smallest += (today - smallest) % module
    least_vehicles = np.minimum(least.vehicles, _MOST_LISTED_DOCKS)
    largest = most.docks - (most.docks - today) % module * (most.docks < UNLIMITED)

    # A row that ties two amounts of a station together may push it past its tables.
    stretch = np.ones(stations, dtype=np.int64)
    for row in rows:
        if 1 < len(row.columns) <= AMOUNTS and len({c % stations for c in row.columns}) == 1:
            stretch[row.columns[0] % stations] = _STRETCH_FOR_RULES
    top = np.max([today, smallest, least_vehicles], axis=0) + stretch * (tables.ample_docks + 1)
    top = np.minimum(top + (today - top) % module, largest)
    longest = _LONGEST_LIST if tables.is_bracketed.all() else _LONGEST_LIST_WITH_LOOSE_LEVELS
    return Ranges(today, module, smallest, top, largest, least_vehicles, most.vehicles, longest)


def _whole_bounds(rows: list[Row], stations: int) -> tuple[Amounts, Amounts]:
    """The whole-number bounds that rows on a single column set."""
    least, most = np.full(AMOUNTS * stations, 0), np.full(AMOUNTS * stations, UNLIMITED)
    for row in rows:
        if len(row.columns) == 1 and (column := row.columns[0]) < len(least):
            bound = np.clip(row.limit / row.weights[0], -1, UNLIMITED)
            if row.weights[0] > 0:
                most[column] = min(most[column], math.floor(bound + 1e-9))
            else:
                least[column] = max(least[column], math.ceil(bound - 1e-9))
    return Amounts.of(least, stations), Amounts.of(most, stations)
