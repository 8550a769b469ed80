"""Tie a station's measure to any size, without a list of options.

There is one binary for each level of vehicles and one for each level of free docks, not one for
each pair. That can underrate the measure, so designs are checked against the exact tables, and
cuts correct the model where it matters.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Ints
from fleetopt.tables.tables import Tables

NEGLIGIBLE = 1e-9  # HiGHS drops smaller coefficients
_MAGNIFIED = 1e3  # so that the solver's tolerance hides less of the measure


class Levels:
    """Adds the binaries and their rows to a Pyomo block, station by station.

    A side's levels go on until its entries are negligible, and at least `up_to` the level given.
    """

    def __init__(
        self, block: Any, tables: Tables, unit: float, budget: float, up_to: Ints | int = 0
    ) -> None:
        self._block, self._unit = block, unit
        self._most = 2 * budget  # anything over the budget is out, and large numbers hurt solvers
        # Entries that reach their ceiling are no longer the sum of their sides.
        may_reach_ceiling = tables.ceiling <= budget and tables.ceiling < float("inf")
        self._overlap = max(tables.overlap, float(may_reach_ceiling))
        self._tails = {"stock": tables.empty, "free": tables.full}
        self._first = {side: tails.first_at_most(budget) for side, tails in self._tails.items()}
        self._last = {
            side: np.maximum(tails.first_at_most(min(NEGLIGIBLE * unit, budget)), up_to)
            for side, tails in self._tails.items()
        }
        self._binaries: dict[tuple[str, int], dict[int, Any]] = {}
        block.level = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        block.ties = pyo.ConstraintList()

    def tie(self, station: int, vehicles: Any, docks: Any, measure: Any) -> None:
        """Vehicles and free docks reach the chosen levels, and the measure reaches theirs."""
        terms = []
        for side, held in _by_side(vehicles, docks).items():
            values = self._values(side, station)
            chosen = {level: self._block.level[side, station, level] for level in values}
            self._binaries[side, station] = chosen
            self._block.ties.add(pyo.quicksum(chosen.values()) == 1)
            self._block.ties.add(held >= pyo.quicksum(level * x for level, x in chosen.items()))
            terms += [_MAGNIFIED * values[level] * x for level, x in chosen.items()]
        self._block.ties.add(_MAGNIFIED * measure >= pyo.quicksum(terms))

    def cut(self, station: int, vehicles: int, docks: int, entry: float, measure: Any) -> None:
        """With no more vehicles and no more free docks, the measure is at least this entry."""
        no_higher = []
        for side, held in _by_side(vehicles, docks).items():
            no_higher += [x for level, x in self._binaries[side, station].items() if level <= held]
        # The last level stands for all above it too, which may be safer by a negligible amount.
        least = _MAGNIFIED * (min(entry, self._most) / self._unit - 2 * NEGLIGIBLE)
        if least > 0:
            self._block.ties.add(_MAGNIFIED * measure >= least * (pyo.quicksum(no_higher) - 1))

    def _values(self, side: str, station: int) -> dict[int, float]:
        """Each level's one-sided entry, less its half of the overlap: A*B <= (A^2 + B^2) / 2."""
        # Level 0 stands for all that are over the budget, in case a user lifts that.
        below, last = max(self._first[side][station] - 1, 0), self._last[side][station]
        entries = self._tails[side].at(np.array([station]), np.arange(below, last))
        entries = np.minimum(entries, self._most)
        values = (entries - self._overlap * entries**2 / 2) / self._unit
        return dict(zip([0, *range(below + 1, last + 1)], [*values.tolist(), 0.0], strict=True))


def load_levels(block: Any, vehicles: Ints, docks: Ints) -> None:
    """Give the binaries of such a block the values that a design has."""
    held, reached = _by_side(vehicles, docks), {}
    for side, station, level in block.level:  # in rising order of level
        if level <= held[side][station]:
            reached[side, station] = level
    for (side, station, level), binary in block.level.items():
        binary.value = int(level == reached[side, station])


def _by_side(vehicles: Any, docks: Any) -> dict[str, Any]:
    return {"stock": vehicles, "free": docks - vehicles}
