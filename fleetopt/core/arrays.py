"""Name the array types used throughout, group the rows of an array, and share out a total."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def rows_by_group(group: Ints, groups: int) -> list[Ints]:
    """For each group from 0 up, the positions that belong to it. Negative groups are left out."""
    # numpy sorts 16-bit keys in linear time.
    order = np.argsort(group.astype(np.int16) if groups < 2**15 else group, kind="stable")
    ends = np.cumsum(np.bincount(group + 1, minlength=groups + 1))
    return list(np.split(order, ends[:-1])[1:])


def apportioned(total: int, weights: Floats | Ints) -> Ints:
    """Whole shares that add up: the running total is rounded, so remainders do not pile up."""
    running = np.cumsum(weights) * float(total) / (weights.sum() or 1)
    return np.diff(np.floor(running + 0.5), prepend=0).astype(np.int64)
