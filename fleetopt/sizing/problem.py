"""What the exact method solves, and its answers."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.sizing.linear import AMOUNTS, Amounts, Rows
from fleetopt.sizing.ranges import Ranges
from fleetopt.tables.tables import Tables

_SOLVER_TOLERANCE = 1e-6  # by which solvers let continuous variables break a row
_FINEST_STEP = 1e-6  # as a share of the largest weight; a finer step is lost in the tolerances


class Choice(NamedTuple):
    """A design, with values for the user's own variables."""

    vehicles: Ints
    docks: Ints
    own: Floats = np.zeros(0)


class Candidate(NamedTuple):
    """A design that keeps every row by the exact tables, and its objective."""

    choice: Choice
    value: float


@dataclass(frozen=True)
class Solution:
    vehicles: Ints
    docks: Ints
    bound: float | None = None  # proven: no design has a lower objective
    is_optimal: bool = False
    own: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Problem:
    """Choose vehicles and docks at each station so as to keep the rows at the least objective.

    Neither the rows nor the objective may reward a higher measure, or more docks removed.
    """

    tables: Tables
    ranges: Ranges
    objective: Floats  # a weight for each column
    rows: Rows
    unit: float  # the measure's columns count table entries in this unit
    budget: float = math.inf  # one of the rows, which must also hold to the last bit
    constant: float = 0.0  # added to the objective
    own: tuple[Any, ...] = ()  # the user's Pyomo variables, one for each of the last columns
    opaque: tuple[Any, ...] = ()  # constraints on those that only a solver can read

    @property
    def stations(self) -> int:
        return len(self.tables.stations)

    @cached_property
    def station_of_row(self) -> Ints:
        """The one station that a row is about, or -1 if it is about more than that."""
        rows, columns = self.rows, self.rows.weights.indices
        station = np.full(len(rows), -1)
        station[rows.row_of_entry] = columns % self.stations
        is_elsewhere = columns % self.stations != station[rows.row_of_entry]
        is_own = columns >= AMOUNTS * self.stations
        return np.where(rows.count(is_elsewhere | is_own) == 0, station, -1)

    @cached_property
    def rules(self) -> Rows:
        """The rows about one station alone. They are folded into its options."""
        return self.rows[self.station_of_row >= 0]

    @cached_property
    def links(self) -> Rows:
        """The rows that tie stations together. They get prices."""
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
        weights, own = self.weights, self.objective[AMOUNTS * self.stations :]
        is_whole = np.array([variable.is_integer() for variable in self.own], dtype=bool)
        if weights.measure.any() or own[~is_whole].any():
            return 0.0
        per_module = self.ranges.module * np.append(weights.docks, weights.removed)
        return _common_divisor(np.concatenate([weights.vehicles, per_module, own]))

    def amounts(self, stations: Ints, vehicles: Ints, docks: Ints, entries: Floats) -> Amounts:
        removed = np.maximum(self.ranges.today[stations] - docks, 0)
        return Amounts(entries / self.unit, vehicles, docks, removed)

    def columns(self, choice: Choice, entries: Floats) -> Floats:
        amounts = self.amounts(np.arange(self.stations), choice.vehicles, choice.docks, entries)
        return np.concatenate([*amounts, choice.own])

    def broken_rows(self, choice: Choice) -> Mask:
        """By the exact tables and in plain sums, whatever a solver has made of the design."""
        entries = self.tables.of_design(choice.vehicles, choice.docks)
        has_own = self.rows.count(self.rows.weights.indices >= AMOUNTS * self.stations) > 0
        is_broken = self.rows.excess(self.columns(choice, entries)) > _SOLVER_TOLERANCE * has_own
        if math.fsum(entries) > self.budget:
            is_broken |= self.measures_in_row == self.stations
        return is_broken

    def checked(self, choice: Choice) -> Candidate | None:
        """The design with its objective, or None if it breaks a row."""
        if self.broken_rows(choice).any():
            return None
        columns = self.columns(choice, self.tables.of_design(choice.vehicles, choice.docks))
        return Candidate(choice, math.fsum(self.objective * columns) + self.constant)


def _common_divisor(weights: Floats) -> float:
    # Twelve digits take the rounding error off sums such as 0.1 + 0.2.
    exact = [Fraction(f"{weight:.12g}") for weight in np.unique(np.abs(weights))]
    denominator = math.lcm(*(weight.denominator for weight in exact))
    divisor = math.gcd(*(int(weight * denominator) for weight in exact)) / denominator
    return divisor if divisor > _FINEST_STEP * max(exact) else 0.0
