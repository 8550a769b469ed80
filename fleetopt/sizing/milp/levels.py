"""Rows that tie a station's measure to any size, without a list of options.

There is one binary for each level of vehicles and one for each level of free docks, not one for
each pair. That can underrate the measure, so designs are held against the exact tables, and cuts
correct the model where it matters.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Ints
from fleetopt.tables.tables import Tables, Tails

NEGLIGIBLE = 1e-9  # HiGHS drops smaller coefficients
_MAGNIFIED = 1e3  # so that the solver's tolerance hides less of the measure
_SIDES = ("stock", "free")


class Levels:
    """Adds the binaries and their rows to a Pyomo block, station by station.

    A side's levels go on until its entries are negligible, and at least to the station's `reach`.
    """

    def __init__(
        self, block: Any, tables: Tables, unit: float, budget: float, reach: Ints | int = 0
    ) -> None:
        self._block, self._unit = block, unit
        self._most = 2 * budget  # anything over the budget is out, and large numbers hurt solvers
        # Entries that reach their ceiling are no longer the sum of their sides.
        may_reach_ceiling = tables.ceiling <= budget and tables.ceiling < float("inf")
        self._overlap = 1.0 if may_reach_ceiling else tables.overlap
        self._tails = dict(zip(_SIDES, (tables.empty, tables.full), strict=True))
        self._first = {side: tails.first_at_most(budget) for side, tails in self._tails.items()}
        self._last = {
            side: np.maximum(tails.first_at_most(min(NEGLIGIBLE * unit, budget)), reach)
            for side, tails in self._tails.items()
        }
        self._binaries: dict[tuple[str, int], dict[int, Any]] = {}
        block.level = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        block.ties = pyo.ConstraintList()

    def tie(self, station: int, vehicles: Any, docks: Any, measure: Any) -> None:
        """Vehicles and free docks reach the chosen levels, and the measure reaches theirs."""
        sides = []
        for side, held in zip(_SIDES, (vehicles, docks - vehicles), strict=True):
            values = self._values(side, self._tails[side], station)
            chosen = {level: self._block.level[side, station, level] for level in values}
            self._binaries[side, station] = chosen
            self._block.ties.add(pyo.quicksum(chosen.values()) == 1)
            self._block.ties.add(held >= pyo.quicksum(level * x for level, x in chosen.items()))
            sides += [_MAGNIFIED * values[level] * x for level, x in chosen.items()]
        self._block.ties.add(_MAGNIFIED * measure >= pyo.quicksum(sides))

    def cut(self, station: int, vehicles: int, free: int, entry: float, measure: Any) -> None:
        """With no more vehicles and no more free docks, the measure is at least this entry."""
        no_higher = []
        for side, held in zip(_SIDES, (vehicles, free), strict=True):
            no_higher += [x for level, x in self._binaries[side, station].items() if level <= held]
        # The last level stands for all above it too, which may be safer by a negligible amount.
        least = _MAGNIFIED * (min(entry, self._most) / self._unit - 2 * NEGLIGIBLE)
        if least > 0:
            self._block.ties.add(_MAGNIFIED * measure >= least * (pyo.quicksum(no_higher) - 1))

    def _values(self, side: str, tails: Tails, station: int) -> dict[int, float]:
        """Each level's one-sided entry, less its half of the overlap: A*B <= (A^2 + B^2) / 2."""
        first, last = int(self._first[side][station]), int(self._last[side][station])
        # Level 0 stands for all that are over the budget, in case a user lifts that.
        below = max(first - 1, 0)
        entries = np.minimum(tails.at(np.array([station]), np.arange(below, last)), self._most)
        values = (entries - self._overlap * entries**2 / 2) / self._unit
        return dict(zip([0, *range(below + 1, last + 1)], [*values.tolist(), 0.0], strict=True))


def load_levels(block: Any, vehicles: list[int], docks: list[int]) -> None:
    """Give the binaries of such a block the values that a design has."""
    ladders: dict[tuple[str, int], list[int]] = {}
    for side, station, level in block.level:
        ladders.setdefault((side, station), []).append(level)
    for (side, station), ladder in ladders.items():
        held = vehicles[station] if side == "stock" else docks[station] - vehicles[station]
        reached = max(level for level in ladder if level <= held)
        for level in ladder:
            block.level[side, station, level].value = int(level == reached)
