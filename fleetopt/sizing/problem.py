"""Define the problem that the exact method solves, and its solutions."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.sizing.linear import AMOUNTS, ROUNDING, Amounts, Rows
from fleetopt.sizing.site_limits import UNLIMITED
from fleetopt.tables.tables import Tables

_SOLVER_TOLERANCE = 1e-6  # by which solvers let continuous variables break a row
_FINEST_STEP = 1e-6  # as a share of the largest weight; a finer step is lost in the tolerances


@dataclass(frozen=True)
class Solution:
    """Each station's vehicles and docks, and what is known about that design."""

    vehicles: Ints
    docks: Ints
    user_values: Floats = field(default_factory=lambda: np.zeros(0))
    value: float = math.inf  # of the objective, once the design is checked against every row
    bound: float | None = None  # proven: no design has a lower objective
    is_optimal: bool = False


class Options(NamedTuple):
    """Sizes that stations may take, with their table entries, grouped by station."""

    station: Ints
    vehicles: Ints
    docks: Ints
    entry: Floats

    @property
    def size(self) -> int:
        return len(self.station)

    @property
    def starts(self) -> Ints:
        """The place of each station's first option."""
        return np.flatnonzero(np.diff(self.station, prepend=-1))

    def at(self, places: Ints | Mask | slice) -> "Options":
        return Options._make(each[places] for each in self)


class Ranges(NamedTuple):
    """A station's options have from `smallest` to `top` docks, in steps of the module.

    Where a user's rows may call for still more, `largest` is above `top`. The options with `top`
    docks then also stand for all larger ones, which are no safer.
    """

    today: Ints
    module: int
    smallest: Ints
    top: Ints
    largest: Ints
    least_vehicles: Ints
    most_vehicles: Ints
    longest_list: int = UNLIMITED  # a station with more options than this is left unlisted


@dataclass(frozen=True)
class Problem:
    """Choose vehicles and docks at each station so as to keep the rows at the least objective.

    Neither the rows nor the objective may reward a higher measure, more docks removed, or a site
    that changes.
    """

    tables: Tables
    ranges: Ranges
    objective: Floats  # a weight for each column
    rows: Rows
    unit: float  # the measure's columns count table entries in this unit
    budget: float = math.inf  # one of the rows, which must also hold to the last bit
    constant: float = 0.0  # added to the objective
    user_variables: tuple[Any, ...] = ()  # of Pyomo, one for each of the last columns
    nonlinear: tuple[Any, ...] = ()  # Pyomo constraints on those, which only a solver can read

    @property
    def stations(self) -> int:
        return len(self.tables.stations)

    @property
    def station_columns(self) -> int:
        """How many columns come before those of the user's variables."""
        return AMOUNTS * self.stations

    @cached_property
    def station_of_row(self) -> Ints:
        """The one station that a row is about, or -1 if it is about more than that."""
        rows, columns = self.rows, self.rows.weights.indices
        station = np.full(len(rows), -1)
        station[rows.row_of_weight] = columns % self.stations
        is_elsewhere = columns % self.stations != station[rows.row_of_weight]
        is_users = columns >= self.station_columns
        return np.where(rows.count(is_elsewhere | is_users) == 0, station, -1)

    @cached_property
    def linking_rows(self) -> Rows:
        """The rows that tie stations together. The relaxation gives them multipliers."""
        return self.rows[self.station_of_row < 0]

    @cached_property
    def measures_in_row(self) -> Ints:
        return self.rows.count(self.rows.weights.indices < self.stations)

    @cached_property
    def weights(self) -> Amounts:
        """The objective's weights on the stations."""
        return Amounts.of(self.objective, self.stations)

    @cached_property
    def least_weight(self) -> float:
        """The size of a small objective. Weights a billion times below the largest are noise."""
        sizes = np.abs(self.objective[self.objective != 0])
        return float(max(sizes.min(), 1e-9 * sizes.max())) if len(sizes) else 1.0

    @cached_property
    def step(self) -> float:
        """The least amount by which two designs' objectives can differ, or 0 if there is none."""
        weights, users = self.weights, self.objective[self.station_columns :]
        is_whole = np.array([x.is_integer() for x in self.user_variables], dtype=bool)
        if weights.measure.any() or users[~is_whole].any():
            return 0.0
        per_module = self.ranges.module * np.append(weights.docks, weights.removed)
        others = np.append(weights.site_changed, users)
        return _common_divisor(np.concatenate([weights.vehicles, per_module, others]))

    def amounts(self, options: Options) -> Amounts:
        change = options.docks - self.ranges.today[options.station]
        work = np.maximum(-change, 0), np.sign(np.abs(change))
        return Amounts(options.entry / self.unit, options.vehicles, options.docks, *work)

    @cached_property
    def counts_sites(self) -> bool:
        """Whether it matters to the objective or to a row that a site changes."""
        in_rows = np.isin(Amounts.columns(self.stations).site_changed, self.rows.weights.indices)
        return bool(self.weights.site_changed.any() or in_rows.any())

    def values(self, options: Options) -> Floats:
        """What each option adds to the objective."""
        return self.amounts(options).times(self.weights.at(options.station))

    def broken_rows(self, design: Solution) -> Mask:
        """By the exact tables and in plain sums, whatever a solver has made of the design."""
        rows, columns = self.rows, self._columns(design)
        excess = rows.weights @ columns - rows.limits
        excess -= ROUNDING * (abs(rows.weights) @ np.abs(columns))
        has_user_variable = rows.count(rows.weights.indices >= self.station_columns) > 0
        is_broken = excess > _SOLVER_TOLERANCE * has_user_variable
        if math.fsum(self.tables.of_design(design.vehicles, design.docks)) > self.budget:
            is_broken |= self.measures_in_row == self.stations
        return is_broken

    def checked(self, design: Solution) -> Solution | None:
        """The design with its value, or None if it breaks a row."""
        if self.broken_rows(design).any():
            return None
        value = math.fsum(self.objective * self._columns(design)) + self.constant
        return replace(design, value=value)

    def _columns(self, design: Solution) -> Floats:
        entries = self.tables.of_design(design.vehicles, design.docks)
        chosen = Options(np.arange(self.stations), design.vehicles, design.docks, entries)
        return np.concatenate([*self.amounts(chosen), design.user_values])


def _common_divisor(weights: Floats) -> float:
    # Twelve digits take the rounding error off sums such as 0.1 + 0.2.
    exact = [Fraction(f"{weight:.12g}") for weight in np.unique(np.abs(weights))]
    denominator = math.lcm(*(weight.denominator for weight in exact))
    divisor = math.gcd(*(int(weight * denominator) for weight in exact)) / denominator
    return divisor if divisor > _FINEST_STEP * max(exact) else 0.0
