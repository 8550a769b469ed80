"""Stations that the MILP sizes freely, since their options are too many to list."""

import itertools
from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Ints
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.milp.levels import NEGLIGIBLE, Levels
from fleetopt.sizing.problem import Choice, Problem

_NEIGHBOURS = range(-2, 3)  # the solver would try these next, so they are corrected at once


class OpenStations:
    """Gives each a variable for each of its amounts, on a Pyomo block."""

    def __init__(self, block: Any, problem: Problem, stations: Ints) -> None:
        self._block, self._problem, self.stations = block, problem, stations
        self._corrected: set[tuple[int, int, int]] = set()
        numbers = stations.tolist()
        block.measure = pyo.Var(numbers, domain=pyo.NonNegativeReals)
        for name in ("vehicles", "docks", "removed", "modules"):
            block.add_component(name, pyo.Var(numbers, domain=pyo.NonNegativeIntegers))
        block.sizes = pyo.ConstraintList()
        if numbers:
            # Cuts must tell apart all sizes whose entries differ, even where their sides do not.
            reach = np.where(problem.tables.is_bracketed, 0, problem.tables.ample_docks)
            self._levels = Levels(block, problem.tables, problem.unit, problem.budget, reach)
        for station in numbers:
            self._add(station)

    @property
    def columns(self) -> Ints:
        return np.concatenate(Amounts.columns(self._problem.stations).at(self.stations))

    @property
    def variables(self) -> list[Any]:
        """One for each of `columns`."""
        return [each for name in Amounts._fields for each in getattr(self._block, name).values()]

    def sizes(self) -> tuple[list[int], list[int]]:
        """The vehicles and docks of the solution."""
        block = self._block
        vehicles, docks = (
            [round(x.value) for x in v.values()] for v in (block.vehicles, block.docks)
        )
        return vehicles, docks

    def underrated(self, choice: Choice) -> Ints:
        """The stations whose measure in the solution is too low, and can still be corrected."""
        problem, stations = self._problem, self.stations
        vehicles, docks = choice.vehicles[stations], choice.docks[stations]
        exact = problem.tables.exact(stations, vehicles, docks) / problem.unit
        modelled = np.array([variable.value for variable in self._block.measure.values()])
        sizes = zip(stations.tolist(), vehicles.tolist(), docks.tolist(), strict=True)
        is_new = np.array([size not in self._corrected for size in sizes], dtype=bool)
        return stations[is_new & (exact - modelled > 4 * NEGLIGIBLE)]

    def correct(self, choice: Choice) -> None:
        for station in self.underrated(choice).tolist():
            vehicles, docks = int(choice.vehicles[station]), int(choice.docks[station])
            for more_vehicles, more_docks in itertools.product(_NEIGHBOURS, repeat=2):
                self._cut(station, vehicles + more_vehicles, docks + more_docks)

    def _add(self, station: int) -> None:
        block, ranges = self._block, self._problem.ranges
        docks, today = block.docks[station], int(ranges.today[station])
        block.sizes.add(
            docks == int(ranges.smallest[station]) + ranges.module * block.modules[station]
        )
        block.sizes.add(block.removed[station] >= today - docks)
        self._levels.tie(station, block.vehicles[station], docks, block.measure[station])

    def _cut(self, station: int, vehicles: int, docks: int) -> None:
        if not 0 <= vehicles <= docks or (station, vehicles, docks) in self._corrected:
            return
        self._corrected.add((station, vehicles, docks))
        [entry] = self._problem.tables.exact(*np.array([[station], [vehicles], [docks]])).tolist()
        self._levels.cut(station, vehicles, docks - vehicles, entry, self._block.measure[station])
