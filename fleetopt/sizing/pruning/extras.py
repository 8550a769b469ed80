"""What a design can hold besides its options: users' variables, and sizes past the top option."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fleetopt.core.arrays import Floats
from fleetopt.sizing.linear import AMOUNTS, Amounts
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.site_limits import UNLIMITED

_DUAL_TOLERANCE = 1e-9  # an LP's prices cancel to this share of their terms


class Extras(NamedTuple):
    """Each extra adds its direction to the design's columns, from `lower` to `upper` times."""

    directions: csr_array  # a row for each extra
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Extras":
        """Past the top, a station can add a free dock, or a dock with a vehicle in it."""
        ranges = problem.ranges
        stations = np.flatnonzero(ranges.goes_past_top)
        column = Amounts.columns(problem.stations).at(stations)
        room = np.where(ranges.largest < UNLIMITED, ranges.largest - ranges.top, np.inf)[stations]
        free, filled = np.arange(2 * len(stations)).reshape(2, -1)
        own = np.arange(len(problem.own))
        extras = np.concatenate([free, filled, filled, 2 * len(stations) + own])
        own_columns = AMOUNTS * problem.stations + own
        columns = np.concatenate([column.docks, column.docks, column.vehicles, own_columns])
        shape = (2 * len(stations) + len(own), len(problem.objective))
        lower = [-np.inf if variable.lb is None else variable.lb for variable in problem.own]
        upper = [np.inf if variable.ub is None else variable.ub for variable in problem.own]
        return cls(
            csr_array((np.ones(len(extras)), (extras, columns)), shape=shape),
            np.concatenate([np.zeros(2 * len(stations)), lower]),
            np.concatenate([room, room, upper]),
        )

    def least_price(self, prices: Floats, sizes: Floats) -> float:
        """The lowest that the extras can come to; minus infinity if one is rewarded without end.

        `sizes` has, for each price, the sum of the terms that it was made from.
        """
        if not len(self.lower):
            return 0.0
        slopes = self.directions @ prices
        best = np.where(slopes > 0, self.lower, self.upper)
        is_level = np.abs(slopes) <= _DUAL_TOLERANCE * (self.directions @ sizes) * np.isinf(best)
        return float(slopes[~is_level] @ best[~is_level])
