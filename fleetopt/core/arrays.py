"""Name the array types used throughout, and group the rows of an array."""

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
