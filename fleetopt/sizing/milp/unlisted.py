"""Let the MILP size freely the stations whose options are too many to list."""

import itertools
from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Ints
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.milp.levels import NEGLIGIBLE, Levels
from fleetopt.sizing.problem import Problem, Solution

_NEIGHBOURS = range(-2, 3)  # the solver would try these next, so they are cut at once
_MOST_BEYOND = 20_000  # docks; times a solver's tolerance on a binary, that is still less than one


def rows_for_a_change(docks: Any, site_changed: Any, today: int, ample: int) -> list[Any]:
    """Unless the site changes, it has today's docks."""
    most_added = max(ample - today, 0) + _MOST_BEYOND
    return [docks >= today - today * site_changed, docks <= today + most_added * site_changed]


class UnlistedStations:
    """Gives each a variable for each of its amounts, on a Pyomo block."""

    def __init__(self, block: Any, problem: Problem, stations: Ints) -> None:
        self._block, self._problem, self.stations = block, problem, stations
        self._cuts: set[tuple[int, int, int]] = set()
        numbers, tables, ranges = stations.tolist(), problem.tables, problem.ranges
        block.measure = pyo.Var(numbers, domain=pyo.NonNegativeReals)
        for name in ("vehicles", "docks", "removed", "modules"):
            block.add_component(name, pyo.Var(numbers, domain=pyo.NonNegativeIntegers))
        block.site_changed = pyo.Var(numbers, domain=pyo.Binary)
        self.variables = [x for name in Amounts._fields for x in block.component(name).values()]
        self.columns = np.concatenate(Amounts.columns(problem.stations).at(stations))
        block.sizes = pyo.ConstraintList()
        if numbers:
            # Cuts must tell apart all sizes whose entries differ, even where their sides do not.
            up_to = np.where(tables.is_bracketed, 0, tables.ample_docks)
            self._levels = Levels(block, tables, problem.unit, problem.budget, up_to)
        for s in numbers:
            docks = block.docks[s]
            block.sizes.add(docks == int(ranges.smallest[s]) + ranges.module * block.modules[s])
            block.sizes.add(block.removed[s] >= int(ranges.today[s]) - docks)
            if problem.counts_sites:
                today, top = int(ranges.today[s]), int(ranges.top[s])
                for row in rows_for_a_change(docks, block.site_changed[s], today, top):
                    block.sizes.add(row)
            self._levels.tie(s, block.vehicles[s], docks, block.measure[s])

    def underrated(self, design: Solution) -> list[tuple[int, int, int]]:
        """Each station, vehicles and docks whose measure the solver has too low, if not yet cut."""
        sizes = self.stations, design.vehicles[self.stations], design.docks[self.stations]
        exact = self._problem.tables.exact(*sizes) / self._problem.unit
        modelled = np.array([variable.value for variable in self._block.measure.values()])
        too_low = np.transpose(sizes)[exact - modelled > 4 * NEGLIGIBLE]
        return [size for size in map(tuple, too_low.tolist()) if size not in self._cuts]

    def cut_around(self, station: int, vehicles: int, docks: int) -> None:
        """Add the exact entries of this size and its neighbours to the model."""
        for more_vehicles, more_docks in itertools.product(_NEIGHBOURS, repeat=2):
            size = station, vehicles + more_vehicles, docks + more_docks
            if 0 <= vehicles + more_vehicles <= docks + more_docks and size not in self._cuts:
                self._cuts.add(size)
                entry = self._problem.tables.entry(*size)
                self._levels.cut(*size, entry, self._block.measure[station])
