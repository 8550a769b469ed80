"""HiGHS for the prices' LP, which is too small and solved too often to go through Pyomo."""

from typing import Any, NamedTuple, cast

import highspy
import numpy as np

from fleetopt.core.arrays import Floats, Ints


class Optimum(NamedTuple):
    value: float
    duals: Floats


class GrowingLp:
    """A small LP that gains columns and is solved again, hundreds of times."""

    def __init__(self, row_lower: Floats, row_upper: Floats) -> None:
        self._highs = cast(Any, highspy.Highs())  # its stubs refuse most arrays
        self._highs.silent()
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._highs.setOptionValue(option, 1e-10)
        self._highs.setOptionValue("presolve", "off")
        none = np.zeros(0)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, none, none, none)

    def add(
        self,
        costs: Floats,
        starts: Ints,
        rows: Ints,
        weights: Floats,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
    ) -> None:
        """Columns, each with its weights from its start to the next one's."""
        bounds = np.full(len(costs), lower), np.full(len(costs), upper)
        self._highs.addCols(len(costs), costs, *bounds, len(rows), starts, rows, weights)

    def set_first_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def solve(self) -> Optimum | None:
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return Optimum(
            self._highs.getObjectiveValue(), np.array(self._highs.getSolution().row_dual)
        )
