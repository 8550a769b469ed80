"""The small LP that suggests prices: the best mix of the designs met so far."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.linear import AMOUNTS
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.pruning.extras import Extras
from fleetopt.sizing.pruning.lp import GrowingLp

_FIRST_FINE = 10.0  # for using twice a row's limit, in whole objectives
_FINE_GROWTH = 30
_LARGEST_FINE = 1e9  # past this the LP's tolerances swamp the objective


class Suggestion(NamedTuple):
    row_prices: Floats
    hope: float  # no prices up to the fine can give a higher bound
    is_at_the_fine: bool


class Master:
    """Dantzig and Wolfe's master problem. A row may be broken for a fine, which caps its price.

    Stations that stand in the same rows are mixed as one group, so a city under a budget and
    caps is a single group, and the LP stays tiny.
    """

    def __init__(self, problem: Problem, extras: Extras, scale: float) -> None:
        links = problem.links
        self._problem, self._scale, self._fine = problem, scale, _FIRST_FINE
        self._row_sizes = np.maximum(np.abs(links.limits), 1)
        self._group = _groups(problem)
        self._groups = int(self._group.max()) + 1
        self._weights = links.weights.data / self._row_sizes[links.row_of_entry]
        self._lay_out_columns()

        one = np.ones(self._groups)
        self._lp = GrowingLp(
            np.append(np.full(len(links), -np.inf), one),
            np.append(links.limits / self._row_sizes, one),
        )
        rows = np.arange(len(links))
        self._lp.add(np.full(len(rows), self._fine), rows, rows, -np.ones(len(rows)))
        if len(extras.lower):
            self._add_extras(extras)

    def add(self, columns: Floats) -> None:
        """Offer each group's part of a design to the mix."""
        stations = columns[: AMOUNTS * self._problem.stations]
        terms = self._problem.objective[: len(stations)] * stations / self._scale
        costs: Any = np.bincount(np.tile(self._group, AMOUNTS), terms)
        used = self._usage @ columns
        used[self._is_mixing_row] = 1
        self._lp.add(costs, self._starts, self._rows, used)

    def suggest(self) -> Suggestion | None:
        """None if, even at the largest fine, the mix can improve without end."""
        while (optimum := self._lp.solve()) is None:
            if not self.raise_fine():
                return None
        prices = np.clip(-optimum.duals[: len(self._row_sizes)], 0, self._fine)
        return Suggestion(
            prices * self._scale / self._row_sizes,
            optimum.value * self._scale + self._problem.constant,
            prices.max(initial=0) >= self._fine * (1 - 1e-9),
        )

    def raise_fine(self) -> bool:
        """False if it cannot go higher."""
        if self._fine > _LARGEST_FINE:
            return False
        self._fine *= _FINE_GROWTH
        self._lp.set_first_costs(np.full(len(self._row_sizes), self._fine))
        return True

    def _lay_out_columns(self) -> None:
        """A group's LP column has an entry for each row that it is in, and one to mix by."""
        problem, links = self._problem, self._problem.links
        height, columns = len(links) + self._groups, links.weights.indices
        on_stations = columns < AMOUNTS * problem.stations
        used = self._group[columns % problem.stations] * height + links.row_of_entry
        mixing = np.arange(self._groups) * (height + 1) + len(links)
        cells = np.union1d(used[on_stations], mixing)
        place = np.searchsorted(cells, used[on_stations])
        self._usage = csr_array(
            (self._weights[on_stations], (place, columns[on_stations])),
            shape=(len(cells), len(problem.objective)),
        )
        self._rows, self._is_mixing_row = cells % height, cells % height >= len(links)
        self._starts = np.searchsorted(cells // height, np.arange(self._groups))

    def _add_extras(self, extras: Extras) -> None:
        weights = self._problem.links.weights
        scaled = csr_array((self._weights, weights.indices, weights.indptr), shape=weights.shape)
        used = csc_array(scaled @ extras.directions.T)
        costs = extras.directions @ self._problem.objective / self._scale
        self._lp.add(costs, used.indptr[:-1], used.indices, used.data, extras.lower, extras.upper)


def _groups(problem: Problem) -> Ints:
    """Any grouping gives valid prices, so it does no harm if two sets of rows share a signature."""
    links, columns = problem.links, problem.links.weights.indices
    marks = np.sqrt(links.row_of_entry + 2.0) * (columns < AMOUNTS * problem.stations)
    signature = np.bincount(columns % problem.stations, marks, minlength=problem.stations)
    return np.unique(signature.round(9), return_inverse=True)[1]
