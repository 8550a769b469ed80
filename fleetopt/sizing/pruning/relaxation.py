"""Solve the Lagrangian relaxation: linking rows get multipliers, and each station chooses alone."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.linear import ROUNDING, Amounts
from fleetopt.sizing.problem import Options, Problem
from fleetopt.sizing.pruning.known_entries import KnownEntries
from fleetopt.sizing.pruning.scan import Found, StationRows, scan
from fleetopt.sizing.site_limits import UNLIMITED

_USUAL_OPTIONS_PER_STATION = 8  # a longer list takes a second scan
_DUAL_TOLERANCE = 1e-9  # an LP's multipliers cancel to this share of their terms


class RelaxedSolution(NamedTuple):
    """Any design's objective is at least the bound plus its options' reduced costs, which are
    their prices less those of the cheapest."""

    multipliers: Floats
    prices: Amounts  # what the objective and the multipliers charge each station
    options: Options  # each station's cheapest
    least_prices: Floats  # of those options
    columns: Floats  # of the design that they make
    value: float  # that design's objective if it keeps the linking rows, and else infinite
    bound: float
    rounding: float  # what floating point may have added to the bound


class MasterVariables(NamedTuple):
    """What a design holds besides its options: users' variables, and sizes past the top option.

    Each adds its direction to the design's columns, from `lower` to `upper` times.
    """

    directions: csr_array  # a row for each variable
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Past the top, a station can add a free dock, or a dock with a vehicle in it."""
        ranges, users = problem.ranges, problem.user_variables
        stations = np.flatnonzero(ranges.largest > ranges.top)
        column = Amounts.columns(problem.stations).at(stations)
        room = np.where(ranges.largest < UNLIMITED, ranges.largest - ranges.top, np.inf)[stations]
        lower = [0.0] * 2 * len(stations) + [-np.inf if x.lb is None else x.lb for x in users]
        upper = [*room, *room, *(np.inf if x.ub is None else x.ub for x in users)]

        free, filled, own = np.split(np.arange(len(lower)), [len(stations), 2 * len(stations)])
        user_columns = problem.station_columns + np.arange(len(users))
        variables = np.concatenate([free, filled, filled, own])
        columns = np.concatenate([column.docks, column.docks, column.vehicles, user_columns])
        shape = (len(lower), len(problem.objective))
        directions = csr_array((np.ones(len(columns)), (variables, columns)), shape=shape)
        return cls(directions, np.array(lower, dtype=float), np.array(upper, dtype=float))

    def least_price(self, prices: Floats, sizes: Floats) -> float:
        """The lowest that they can come to; minus infinity if one is rewarded without end.

        `sizes` has, for each column's price, the sum of the terms that it was made from.
        """
        if not len(self.lower):
            return 0.0
        slopes = self.directions @ prices
        best = np.where(slopes > 0, self.lower, self.upper)
        is_level = np.abs(slopes) <= _DUAL_TOLERANCE * (self.directions @ sizes) * np.isinf(best)
        return float(slopes[~is_level] @ best[~is_level])


class Relaxation:
    """A problem's relaxation, on the exact entries known so far and lower bounds of the others."""

    def __init__(self, problem: Problem, known: KnownEntries | None) -> None:
        self.problem, ranges = problem, problem.ranges
        self.known = known or KnownEntries(problem.tables, ranges.smallest, ranges.top)
        self.master_variables = MasterVariables.of(problem)
        self._station_rows = StationRows.of(problem)
        self._charges = problem.linking_rows.weights.T
        self._charge_sizes = abs(self._charges)

    def solve(self, multipliers: Floats, has_objective: bool = True) -> RelaxedSolution:
        """Let each station take its cheapest option. Raises InfeasibleError if one has none."""
        problem, linking = self.problem, self.problem.linking_rows
        objective = problem.objective if has_objective else np.zeros_like(problem.objective)
        constant = problem.constant if has_objective else 0.0
        per_column = objective + self._charges @ multipliers
        prices = Amounts.of(per_column, problem.stations)
        options = self._scan(prices, np.full(problem.stations, np.inf), keep_all=False).options
        if options.size < problem.stations:
            raise InfeasibleError("A station has no option that keeps its rules.")
        amounts = problem.amounts(options)
        least = amounts.times(prices)
        columns = np.concatenate([*amounts, np.zeros(len(problem.user_variables))])
        # Only a solver can give values to a user's variables.
        fits = not problem.user_variables and (linking.weights @ columns <= linking.limits).all()
        value = float(objective @ columns) + constant if fits else math.inf

        sizes = np.abs(objective) + self._charge_sizes @ multipliers
        refund = float(multipliers @ linking.limits)
        least_outside = self.master_variables.least_price(per_column, sizes)
        bound = least.sum() + least_outside + constant - refund
        rounding = ROUNDING * (float(sizes @ columns) + abs(constant) + abs(refund))
        return RelaxedSolution(multipliers, prices, options, least, columns, value, bound, rounding)

    def proves_infeasible(self, multipliers: Floats) -> bool:
        """Whether every design pays more for the linking rows than their limits are worth."""
        relaxed = self.solve(multipliers, has_objective=False)
        return relaxed.bound > 1e3 * relaxed.rounding

    def options_within(self, relaxed: RelaxedSolution, margin: float) -> Found:
        """All options whose reduced cost is within the margin, with exact entries."""
        limits = relaxed.least_prices + margin + relaxed.rounding
        found = self._scan(relaxed.prices, limits, keep_all=True)
        if self.known.learn(found.options):
            return self._scan(relaxed.prices, limits, keep_all=True)
        return found

    def _scan(self, prices: Amounts, limits: Floats, keep_all: bool) -> Found:
        problem = self.problem
        per_entry = prices._replace(measure=prices.measure / problem.unit)
        given = (self.known.entries, problem.ranges, self._station_rows, per_entry, limits)
        room = problem.stations * (_USUAL_OPTIONS_PER_STATION if keep_all else 1)
        found = Found.room_for(room, problem.stations)
        if (count := scan(*given, keep_all, found)) > room:
            found = Found.room_for(count, problem.stations)
            scan(*given, keep_all, found)
        return found._replace(options=found.options.at(slice(count)))
