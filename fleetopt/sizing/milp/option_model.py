"""Build the MILP over a shortlist in Pyomo: a binary for each option, and one option a station."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy.sparse import csr_array, hstack

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError, SolverError
from fleetopt.sizing.linear import AMOUNTS, Amounts
from fleetopt.sizing.milp.solver import Ending, SolverResult, SolverSettings, run_solver
from fleetopt.sizing.milp.unlisted import UnlistedStations
from fleetopt.sizing.problem import Options, Problem, Solution
from fleetopt.sizing.pruning.shortlists import Shortlist

_MOST_TOTALS = 10  # with more prices than this, few designs tie


class OptionModel:
    """Stations with a single option are fixed, and enter only through what they use up."""

    def __init__(self, problem: Problem, shortlist: Shortlist) -> None:
        self._problem, options = problem, shortlist.options
        is_fixed = np.bincount(options.station)[options.station] == 1
        self._fixed, self._listed = options.at(is_fixed), options.at(~is_fixed)
        self._binaries, self._starts = np.arange(self._listed.size), self._listed.starts

        self._model = model = pyo.ConcreteModel()
        model.choose = pyo.Var(range(self._listed.size), domain=pyo.Binary)
        model.zero = pyo.Var(bounds=(0, 0))  # solvers refuse a row without a variable
        model.unlisted = pyo.Block()
        self.unlisted = UnlistedStations(model.unlisted, problem, shortlist.unlisted)
        # Besides the binaries, some of the problem's columns have a variable of their own.
        user_columns = np.arange(problem.station_columns, len(problem.objective))
        self._free_columns = np.concatenate([self.unlisted.columns, user_columns])
        free_variables = [*self.unlisted.variables, *problem.user_variables]
        self._variables = [*model.choose.values(), *free_variables]
        self.is_all_listed = not free_variables

        model.one_option = pyo.ConstraintList()
        for own in np.split(self._binaries, self._starts)[1:]:
            model.one_option.add(self._sum(own, np.ones(len(own))) == 1)
        model.totals = pyo.Block()
        model.totals.total = pyo.VarList(domain=pyo.Integers)
        model.totals.sums = pyo.ConstraintList()
        self._totals: dict[bytes, tuple[Any, Ints]] = {}
        self._add_rows()
        self._add_nonlinear_rows()
        self._add_objective()
        model.exclusions = pyo.ConstraintList()

    def solve(self, start: Solution | None, settings: SolverSettings) -> SolverResult:
        """The bound is on the problem's objective. Raises InputError if that is unbounded."""
        self._start_from(start)
        tuned = replace(
            settings,
            absolute_gap=settings.absolute_gap / self._scale,
            # On a pruned list, presolve has nothing to do but to remove the totals.
            presolve=not self.is_all_listed,
            # HiGHS' sub-models would lose the totals too, and flounder without them.
            sub_mips=not (self.is_all_listed and self._totals),
        )
        ending, has_solution, bound = run_solver(self._model, tuned)
        if ending is Ending.INFEASIBLE_OR_UNBOUNDED:  # a run without objective tells which
            self._model.objective.expr = self._model.zero
            ending, is_feasible, _ = run_solver(self._model, replace(settings, nodes=None))
            if is_feasible:
                ending = Ending.UNBOUNDED
            elif ending is not Ending.STOPPED:
                ending = Ending.INFEASIBLE
        if ending is Ending.UNBOUNDED:
            raise InputError(
                "The model's objective is unbounded. Bound the variables that it rewards."
            )
        bound = math.inf if ending is Ending.INFEASIBLE else self._offset + self._scale * bound
        return SolverResult(ending, has_solution, bound)

    def design(self) -> Solution:
        """The design in the solver's solution."""
        vehicles, docks = np.zeros((2, self._problem.stations), dtype=np.int64)
        for options in (self._fixed, self._listed.at(self._chosen())):
            vehicles[options.station], docks[options.station] = options.vehicles, options.docks
        block = self._model.unlisted
        for s in block.docks:
            vehicles[s], docks[s] = round(block.vehicles[s].value), round(block.docks[s].value)
        users = self._problem.user_variables
        values = [round(x.value or 0) if x.is_integer() else x.value or 0 for x in users]
        return Solution(vehicles, docks, np.array(values, dtype=float))

    def exclude_solution(self) -> None:
        chosen = self._chosen()
        self._model.exclusions.add(self._sum(chosen, np.ones(len(chosen))) <= len(chosen) - 1)

    def tighten(self, rows: Mask, amount: float) -> None:
        for row in np.flatnonzero(rows).tolist():
            if row in self._model.rows:
                limit = self._limits[row] - amount * self._magnified[row]
                self._model.rows[row] = self._model.rows[row].body <= float(limit)

    def _add_rows(self) -> None:
        """The linking rows, and those of unlisted stations. Listed options keep theirs already."""
        problem, rows = self._problem, self._problem.rows
        on_binaries = rows.weights @ _as_columns(problem, self._listed)
        weights = hstack([on_binaries, rows.weights[:, self._free_columns]], format="csr")
        weights.sort_indices()
        used_up = rows.weights @ _as_columns(problem, self._fixed).sum(axis=1)
        # Each of many stations has a tiny share of a budget, which tolerances would swallow.
        undecided = len(self._starts) + len(self.unlisted.stations)
        self._magnified = np.maximum(np.minimum(problem.measures_in_row, undecided), 1)
        self._limits = self._magnified * (rows.limits - used_up)
        self._model.rows = pyo.Constraint(pyo.Any)
        for row in np.flatnonzero(np.isin(problem.station_of_row, [-1, *self.unlisted.stations])):
            cells = slice(weights.indptr[row], weights.indptr[row + 1])
            body = self._sum(weights.indices[cells], self._magnified[row] * weights.data[cells])
            if by_price := self._as_money(int(row)):
                body = self._in_totals(by_price)
            self._model.rows[int(row)] = body <= float(self._limits[row])

    def _as_money(self, row: int) -> list[tuple[float, Ints]]:
        """What a row buys at each of its prices, if it has a few and is about all stations."""
        problem = self._problem
        weights = problem.rows.weights.data[slice(*problem.rows.weights.indptr[row : row + 2])]
        if len(weights) < problem.stations or len(set(weights)) == 1 or not self.is_all_listed:
            return []
        prices = Amounts.of(problem.rows.weights[[row]].toarray().ravel(), problem.stations)
        return _amounts_by_price(problem, prices, self._listed)

    def _in_totals(self, by_price: list[tuple[float, Ints]]) -> Any:
        """As in the objective, a branch on a whole total does more than one on any option."""
        body = self._model.zero
        for price, amounts in by_price:
            unit, total = self._total(amounts) if price else (0, 0)
            body = body + float(price) * (int(amounts[self._starts].sum()) + unit * total)
        return body

    def _add_nonlinear_rows(self) -> None:
        for number, row in enumerate(self._problem.nonlinear):
            if row.ctype is pyo.SOSConstraint:
                members = list(row.get_variables()), [weight for _, weight in row.get_items()]
                copy = pyo.SOSConstraint(rule=lambda _, given=members: given, sos=row.level)
            else:
                copy = pyo.Constraint(expr=row.expr)
            self._model.add_component(f"nonlinear_{number}", copy)

    def _add_objective(self) -> None:
        """The problem's objective is `offset + scale * objective`.

        It counts from each station's first option, and where possible through whole totals: designs
        by the million tie in those, and one branch on a total rules them all out.
        """
        problem, model, values = self._problem, self._model, self._problem.values(self._listed)
        firsts = math.fsum(values[self._starts])
        self._offset = math.fsum([problem.constant, *problem.values(self._fixed), firsts])
        largest = np.abs(values).max(initial=0) if self.is_all_listed else 0
        # In steps the objective is whole numbers, which the solver uses to round its bound up.
        self._scale = problem.step or float(largest or problem.least_weight) / 1e3

        if by_price := _amounts_by_price(problem, problem.weights, self._listed):
            totals = [(price, *self._total(amounts)) for price, amounts in by_price]
            listed = sum(float(self._scaled(price * unit)) * total for price, unit, total in totals)
        else:
            listed = self._sum(self._binaries, self._scaled(self._beyond_first(values)))
        free = np.arange(self._listed.size, len(self._variables))
        others = self._sum(free, problem.objective[self._free_columns] / self._scale)
        model.objective = pyo.Objective(expr=listed + others)

    def _total(self, amounts: Ints) -> tuple[int, Any]:
        """The sum of the amounts beyond the first options': a unit, and a whole number of them."""
        more = self._beyond_first(amounts)
        if not (unit := int(np.gcd.reduce(more))):
            return 0, 0
        more = more // unit
        if (key := more.tobytes()) not in self._totals:
            total = self._model.totals.total.add()
            total.setlb(int(np.minimum.reduceat(more, self._starts).sum()))
            total.setub(int(np.maximum.reduceat(more, self._starts).sum()))
            self._model.totals.sums.add(self._sum(self._binaries, more) == total)
            self._totals[key] = total, more
        return unit, self._totals[key][0]

    def _beyond_first(self, values: Any) -> Any:
        """Each option's value, less that of its station's first option."""
        return values - values[np.searchsorted(self._listed.station, self._listed.station)]

    def _scaled(self, objective: Any) -> Any:
        return np.round(objective / self._scale) if self._problem.step else objective / self._scale

    def _sum(self, variables: Ints, weights: Floats | Ints) -> Any:
        pairs = zip(weights.tolist(), variables.tolist(), strict=True)
        terms = [MonomialTermExpression((w, self._variables[v])) for w, v in pairs if w]
        return LinearExpression(terms or [self._model.zero])

    def _start_from(self, start: Solution | None) -> None:
        """Give the solver a design to beat, if the shortlist has it."""
        model, listed = self._model, self._listed
        for variable in (*model.component_data_objects(pyo.Var), *self._problem.user_variables):
            variable.value = None
        if start is None or not self.is_all_listed:
            return
        used = listed.vehicles == start.vehicles[listed.station]
        used &= listed.docks == start.docks[listed.station]
        if used.sum() == len(self._starts):
            model.choose.set_values(dict(enumerate(used.astype(int).tolist())))
            for total, more in self._totals.values():
                total.value = int(more[used].sum())

    def _chosen(self) -> Ints:
        chosen = np.flatnonzero([(x.value or 0) > 0.99 for x in self._model.choose.values()])
        if len(chosen) != len(self._starts):
            raise SolverError("The solver's design is not in whole numbers. Use a MILP solver.")
        return chosen


def _as_columns(problem: Problem, options: Options) -> csr_array:
    """What each option adds to each of the problem's columns."""
    columns = np.concatenate(Amounts.columns(problem.stations).at(options.station))
    cells = columns, np.tile(np.arange(options.size), AMOUNTS)
    shape = len(problem.objective), options.size
    return csr_array((np.concatenate(problem.amounts(options)), cells), shape=shape)


def _amounts_by_price(
    problem: Problem, prices: Amounts, options: Options
) -> list[tuple[float, Ints]]:
    """The distinct prices, and what each option buys at each; none if totals are no use."""
    used, weights = problem.amounts(options), prices.at(options.station)
    whole = [
        (weights.vehicles, used.vehicles),
        (weights.removed, used.removed),
        (weights.docks, used.docks),
    ]
    if weights.site_changed.any():
        whole.append((weights.site_changed, used.site_changed))
    if weights.measure.any() or sum(len(set(prices)) for prices, _ in whole) > _MOST_TOTALS:
        return []
    return [(p, amounts * (prices == p)) for prices, amounts in whole for p in np.unique(prices)]
