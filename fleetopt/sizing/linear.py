"""Write linear rows over a design.

A design is one vector of columns: every station's measure, then every station's vehicles, docks,
docks removed and whether its docks change at all, and last the variables that a user has added.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fleetopt.core.arrays import Floats, Ints, Mask

ROUNDING = 1e-12  # what floating point may add to a sum, as a share of its terms


class Amounts(NamedTuple):
    """One array for each thing that a station uses: how much of it, its price, or its column."""

    measure: NDArray[Any]
    vehicles: NDArray[Any]
    docks: NDArray[Any]
    removed: NDArray[Any]
    site_changed: NDArray[Any]  # 1 or 0

    @classmethod
    def of(cls, columns: NDArray[Any], stations: int) -> Self:
        """Views of the stations' part of a vector of columns."""
        return cls(*columns[: AMOUNTS * stations].reshape(AMOUNTS, stations))

    @classmethod
    def columns(cls, stations: int) -> Self:
        return cls.of(np.arange(AMOUNTS * stations), stations)

    def at(self, stations: Ints) -> "Amounts":
        return Amounts(*(each[stations] for each in self))

    def times(self, prices: "Amounts") -> Floats:
        return np.sum([amount * price for amount, price in zip(self, prices, strict=True)], axis=0)


AMOUNTS = len(Amounts._fields)


class Row(NamedTuple):
    """The sum of weights times columns is at most the limit."""

    name: str
    columns: Ints | list[int]
    weights: Floats | list[float]
    limit: float

    @classmethod
    def total(cls, name: str, amount: str, stations: int, limit: float) -> Self:
        """A limit on the sum of one of the `Amounts` over all stations."""
        return cls(name, getattr(Amounts.columns(stations), amount), np.ones(stations), limit)


@dataclass(frozen=True)
class Rows:
    """Many rows, as a matrix."""

    names: NDArray[np.object_]
    weights: csr_array
    limits: Floats

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> Self:
        starts = np.cumsum([0, *(len(row.columns) for row in rows)])
        columns = np.concatenate([[], *(row.columns for row in rows)]).astype(int)
        weights = np.concatenate([[], *(row.weights for row in rows)])
        return cls(
            np.array([row.name for row in rows], dtype=object),
            csr_array((weights, columns, starts), shape=(len(rows), width)),
            np.array([row.limit for row in rows], dtype=float),
        )

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, kept: Mask) -> "Rows":
        if kept.all():
            return self
        return Rows(self.names[kept], self.weights[np.flatnonzero(kept)], self.limits[kept])

    @cached_property
    def row_of_weight(self) -> Ints:
        """For each stored weight, the row that it is in."""
        return np.repeat(np.arange(len(self)), np.diff(self.weights.indptr))

    def count(self, is_weight_counted: Mask) -> Ints:
        """For each row, how many of its stored weights are marked."""
        return np.bincount(self.row_of_weight[is_weight_counted], minlength=len(self))
