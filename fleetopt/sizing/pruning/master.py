"""Solve the master LP, whose duals are the next multipliers: the best mix of the designs so far."""

from typing import Any, NamedTuple, cast

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.linear import AMOUNTS
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.pruning.relaxation import MasterVariables

_FIRST_PENALTY = 10.0  # for using twice a row's limit, in whole objectives
_PENALTY_GROWTH = 30
_LARGEST_PENALTY = 1e9  # past this the LP's tolerances swamp the objective


class MasterSolution(NamedTuple):
    multipliers: Floats
    value: float  # no multipliers up to the penalty can give a higher bound
    is_at_penalty: bool


class MasterProblem:
    """Dantzig and Wolfe's. A row may be broken for a penalty, which caps its multiplier.

    Stations that stand in the same rows are mixed as one group, so a city under a budget and
    caps is a single group. The LP is too small, and solved too often, to go through Pyomo.
    """

    def __init__(self, problem: Problem, variables: MasterVariables, scale: float) -> None:
        linking = problem.linking_rows
        self._problem, self._scale, self._penalty = problem, scale, _FIRST_PENALTY
        self._row_sizes = np.maximum(np.abs(linking.limits), 1)
        self._group = np.tile(_groups(problem), AMOUNTS)  # of each of the stations' columns
        scaled = linking.weights.copy()
        scaled.data /= self._row_sizes[linking.row_of_weight]
        self._lay_out_columns(scaled)
        self._designs: list[Floats] = []

        self._highs = cast(Any, highspy.Highs())  # its stubs refuse most arrays
        self._highs.silent()
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._highs.setOptionValue(option, 1e-10)
        self._highs.setOptionValue("presolve", "off")
        one, none = np.ones(len(self._starts)), np.zeros(0)
        lower = np.append(np.full(len(linking), -np.inf), one)
        upper = np.append(linking.limits / self._row_sizes, one)
        self._highs.addRows(len(lower), lower, upper, 0, none, none, none)
        rows = np.arange(len(linking))
        self._add_columns(np.full(len(rows), self._penalty), rows, rows, -np.ones(len(rows)))
        if len(variables.lower):
            used = csc_array(scaled @ variables.directions.T)
            costs = variables.directions @ problem.objective / scale
            bounds = variables.lower, variables.upper
            self._add_columns(costs, used.indptr[:-1], used.indices, used.data, bounds)

    def add(self, columns: Floats) -> None:
        """Offer each group's part of a design to the mix."""
        self._designs.append(columns[: len(self._group)])
        terms = (self._problem.objective * columns / self._scale)[: len(self._group)]
        used = self._usage @ columns
        used[self._rows >= len(self._row_sizes)] = 1
        self._add_columns(np.bincount(self._group, terms), self._starts, self._rows, used)

    def solve(self) -> MasterSolution | None:
        """None if, even at the largest penalty, the mix can improve without end."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return self.solve() if self.raise_penalty() else None
        duals = np.array(self._highs.getSolution().row_dual[: len(self._row_sizes)])
        multipliers = np.clip(-duals, 0, self._penalty)
        return MasterSolution(
            multipliers * self._scale / self._row_sizes,
            self._highs.getObjectiveValue() * self._scale + self._problem.constant,
            multipliers.max(initial=0) >= self._penalty * (1 - 1e-9),
        )

    def mix(self) -> Floats:
        """The stations' columns in the last solution."""
        shares = np.array(self._highs.getSolution().col_value)
        shares = shares[-len(self._designs) * len(self._starts) :].reshape(len(self._designs), -1)
        return np.sum(shares[:, self._group] * self._designs, axis=0)

    def raise_penalty(self) -> bool:
        """False if it cannot go higher."""
        if self._penalty > _LARGEST_PENALTY:
            return False
        self._penalty *= _PENALTY_GROWTH
        rows = len(self._row_sizes)
        self._highs.changeColsCost(rows, np.arange(rows), np.full(rows, self._penalty))
        return True

    def _add_columns(
        self, costs: Any, starts: Ints, rows: Ints, weights: Floats, bounds: Any = (0.0, np.inf)
    ) -> None:
        lower, upper = (np.full(len(costs), bound) for bound in bounds)
        self._highs.addCols(len(costs), costs, lower, upper, len(rows), starts, rows, weights)

    def _lay_out_columns(self, weights: csr_array) -> None:
        """A group's LP column has a cell in each of its linking rows, and in its convexity row."""
        linking, groups = self._problem.linking_rows, np.arange(self._group.max() + 1)
        height, on_stations = len(linking) + len(groups), weights.indices < len(self._group)
        columns = weights.indices[on_stations]
        used = self._group[columns] * height + linking.row_of_weight[on_stations]
        cells = np.union1d(used, groups * height + len(linking) + groups)
        self._usage = csr_array(
            (weights.data[on_stations], (np.searchsorted(cells, used), columns)),
            shape=(len(cells), weights.shape[1]),
        )
        self._rows, self._starts = cells % height, np.searchsorted(cells // height, groups)


def _groups(problem: Problem) -> Ints:
    """Any grouping gives a valid bound, so two sets of rows may share a signature."""
    linking, columns = problem.linking_rows, problem.linking_rows.weights.indices
    marks = np.sqrt(linking.row_of_weight + 2.0) * (columns < problem.station_columns)
    signature = np.bincount(columns % problem.stations, marks, minlength=problem.stations)
    return np.unique(signature.round(9), return_inverse=True)[1]
