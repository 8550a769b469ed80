"""The MILP over a shortlist, in Pyomo: one binary for each option, and one option a station."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy.sparse import csr_array

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import SolverError
from fleetopt.sizing.linear import AMOUNTS, Amounts
from fleetopt.sizing.milp.objective import ListedObjective
from fleetopt.sizing.milp.open_stations import OpenStations
from fleetopt.sizing.milp.solver import Effort, Ending, Outcome
from fleetopt.sizing.problem import Candidate, Choice, Problem
from fleetopt.sizing.pruning.shortlists import Shortlist


class OptionModel:
    """Stations with a single option are settled, and enter only through what they use up."""

    def __init__(self, problem: Problem, shortlist: Shortlist) -> None:
        self._problem, options = problem, shortlist.options
        is_settled = np.bincount(options.station)[options.station] == 1
        self._settled, self._listed = options[is_settled], options[~is_settled]

        self.pyomo = model = pyo.ConcreteModel()
        model.choose = pyo.Var(range(len(self._listed)), domain=pyo.Binary)
        model.zero = pyo.Var(bounds=(0, 0))  # solvers refuse a row without a variable
        model.open = pyo.Block()
        self.open = OpenStations(model.open, problem, shortlist.open_stations)
        # Besides the binaries, some of the problem's columns have a variable of their own.
        own_columns = np.arange(AMOUNTS * problem.stations, len(problem.objective))
        self._free_columns = np.concatenate([self.open.columns, own_columns])
        self._variables = [*model.choose.values(), *self.open.variables, *problem.own]

        self._add_one_option_each()
        self._add_rows()
        self._add_opaque_rows()
        self._add_objective()
        model.exclusions = pyo.ConstraintList()

    @property
    def is_all_listed(self) -> bool:
        return len(self._free_columns) == 0

    def suited(self, effort: Effort) -> Effort:
        return replace(
            effort,
            absolute_gap=effort.absolute_gap / self._objective.scale,
            # On a pruned list, presolve has nothing to do but to remove the totals.
            presolve=not self.is_all_listed,
            # HiGHS' sub-models would lose the totals too, and flounder without them.
            sub_mips=not (self.is_all_listed and self._objective.has_totals),
        )

    def bound_of(self, outcome: Outcome) -> float:
        if outcome.ending is Ending.INFEASIBLE:
            return math.inf
        return self._offset + self._objective.scale * outcome.bound

    def start_from(self, start: Candidate | None) -> None:
        """Give the solver a design to beat, if the shortlist has it."""
        model, listed = self.pyomo, self._listed
        for variable in (*model.component_data_objects(pyo.Var), *self._problem.own):
            variable.value = None
        if start is None or not self.is_all_listed:
            return
        vehicles, docks, _ = start.choice
        used = listed.vehicles == vehicles[listed.station]
        used &= listed.docks == docks[listed.station]
        if used.sum() == len(self._listed.starts):
            model.choose.set_values(dict(enumerate(used.astype(int).tolist())))
            self._objective.start_from(used)

    def choice(self) -> Choice:
        """The design in the solution."""
        vehicles, docks = np.zeros((2, self._problem.stations), dtype=np.int64)
        for options in (self._settled, self._listed[self._chosen()]):
            vehicles[options.station], docks[options.station] = options.vehicles, options.docks
        vehicles[self.open.stations], docks[self.open.stations] = self.open.sizes()
        own = [round(x.value or 0) if x.is_integer() else x.value or 0 for x in self._problem.own]
        return Choice(vehicles, docks, np.array(own, dtype=float))

    def exclude_solution(self) -> None:
        chosen = self._chosen()
        self.pyomo.exclusions.add(self._sum(chosen, np.ones(len(chosen))) <= len(chosen) - 1)

    def tighten(self, rows: Mask, amount: float) -> None:
        for row in np.flatnonzero(rows).tolist():
            if row in self.pyomo.rows:
                limit = self._limits[row] - amount * self._magnified[row]
                self.pyomo.rows[row] = self.pyomo.rows[row].body <= float(limit)

    def drop_objective(self) -> None:
        self.pyomo.objective.expr = self.pyomo.zero

    def _add_one_option_each(self) -> None:
        self.pyomo.one_option = pyo.ConstraintList()
        for rows in np.split(np.arange(len(self._listed)), self._listed.starts)[1:]:
            self.pyomo.one_option.add(self._sum(rows, np.ones(len(rows))) == 1)

    def _add_rows(self) -> None:
        """The links, and the rules of open stations. Listed options keep their rules already."""
        problem, rows = self._problem, self._problem.rows
        # Each of many stations has a tiny share of a budget, which tolerances would swallow.
        undecided = len(self._listed.starts) + len(self.open.stations)
        self._magnified = np.maximum(np.minimum(problem.measures_in_row, undecided), 1)
        self._limits = self._magnified * (rows.limits - rows.weights @ self._settled_columns())
        weights = rows.weights @ self._columns_by_variable()
        weights.sort_indices()
        self.pyomo.rows = pyo.Constraint(pyo.Any)
        for row in np.flatnonzero(np.isin(problem.station_of_row, [-1, *self.open.stations])):
            cells = slice(weights.indptr[row], weights.indptr[row + 1])
            body = self._sum(weights.indices[cells], self._magnified[row] * weights.data[cells])
            self.pyomo.rows[int(row)] = body <= float(self._limits[row])

    def _add_opaque_rows(self) -> None:
        for number, row in enumerate(self._problem.opaque):
            if row.ctype is pyo.SOSConstraint:
                members = list(row.get_variables()), [weight for _, weight in row.get_items()]
                copy = pyo.SOSConstraint(rule=lambda _, given=members: given, sos=row.level)
            else:
                copy = pyo.Constraint(expr=row.expr)
            self.pyomo.add_component(f"opaque_{number}", copy)

    def _add_objective(self) -> None:
        problem, model = self._problem, self.pyomo
        binaries, free = np.split(np.arange(len(self._variables)), [len(self._listed)])
        model.totals = pyo.Block()
        self._objective = listed = ListedObjective(
            model.totals, problem, self._listed, partial(self._sum, binaries), self.is_all_listed
        )
        others = self._sum(free, problem.objective[self._free_columns] / listed.scale)
        model.objective = pyo.Objective(expr=listed.expression + others)
        settled = self._settled.priced(problem, problem.weights)
        self._offset = math.fsum([problem.constant, *settled, listed.offset])

    def _settled_columns(self) -> Floats:
        columns = np.zeros(len(self._problem.objective))
        places = Amounts.columns(self._problem.stations).at(self._settled.station)
        columns[np.concatenate(places)] = np.concatenate(self._settled.amounts(self._problem))
        return columns

    def _columns_by_variable(self) -> csr_array:
        """What one unit of each variable adds to the problem's columns."""
        problem, listed, free = self._problem, self._listed, self._free_columns
        columns = [*Amounts.columns(problem.stations).at(listed.station), free]
        amounts = [*listed.amounts(problem), np.ones(len(free))]
        variables = [*AMOUNTS * [np.arange(len(listed))], len(listed) + np.arange(len(free))]
        return csr_array(
            (np.concatenate(amounts), (np.concatenate(columns), np.concatenate(variables))),
            shape=(len(problem.objective), len(self._variables)),
        )

    def _sum(self, variables: Ints, weights: Floats | Ints) -> Any:
        pairs = zip(weights.tolist(), variables.tolist(), strict=True)
        terms = [MonomialTermExpression((w, self._variables[v])) for w, v in pairs if w]
        return LinearExpression(terms or [self.pyomo.zero])

    def _chosen(self) -> Ints:
        chosen = np.flatnonzero([(x.value or 0) > 0.99 for x in self.pyomo.choose.values()])
        if len(chosen) != len(self._listed.starts):
            raise SolverError("The solver's design is not in whole numbers. Use a MILP solver.")
        return chosen
