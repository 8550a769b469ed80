"""Keep the exact table entries that the search has asked for, in the form that the scan reads."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.problem import Options
from fleetopt.tables.tables import Tables


class Entries(NamedTuple):
    """The one-sided tables, which bound an entry from below, and the exact columns so far."""

    empty: Floats
    empty_starts: Ints
    full: Floats
    full_starts: Ints
    overlap: float
    ceiling: float
    first_slot: Ints  # a station's slot is this plus its docks
    column_at: Ints  # where each slot's column starts in `exact`, or -1
    exact: Floats = np.zeros(0)


class KnownEntries:
    """Problems can share it if they have the same tables, and docks from `smallest` to `top`."""

    def __init__(self, tables: Tables, smallest: Ints, top: Ints) -> None:
        self._tables, sizes = tables, np.maximum(top - smallest + 1, 0)
        self.entries = Entries(
            empty=tables.empty.values,
            empty_starts=tables.empty.starts,
            full=tables.full.values,
            full_starts=tables.full.starts,
            overlap=tables.overlap,
            ceiling=tables.ceiling,
            first_slot=np.cumsum(sizes) - sizes - smallest,
            column_at=np.full(sizes.sum(), -1, dtype=np.int64),
        )

    def learn(self, options: Options) -> bool:
        """Compute the exact entries behind these options. False if there was nothing to learn."""
        known, station, docks = self.entries, options.station, options.docks
        slots = known.first_slot[station] + docks
        new = np.flatnonzero(self._tables.is_loose(*options) & (known.column_at[slots] < 0))
        new = new[np.unique(slots[new], return_index=True)[1]]
        if not len(new):
            return False
        columns, sizes = self._tables.columns(station[new], docks[new]), docks[new] + 1
        known.column_at[slots[new]] = len(known.exact) + np.cumsum(sizes) - sizes
        self.entries = known._replace(exact=np.concatenate([known.exact, *columns]))
        return True
