"""Tell what a column holds from its cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.files.numbers import NOT_GIVEN, degrees
from fleetopt.inputs.columns.header import Header

MOSTLY = 0.8  # real lists repeat some ids (Bay Area: 6 of 76) and hold some stray cells
_ENOUGH_CELLS = 5000
_KINDS = ("mechanical", "electric", "classic")


@dataclass(frozen=True, eq=False)
class Column(Header):
    """A header with the cells under it: all of them, or a sample."""

    cells: pd.Series
    position: int  # from 0

    @cached_property
    def filled(self) -> pd.Series:
        return self.cells[~self.cells.str.lower().isin(NOT_GIVEN)]

    @cached_property
    def numbers(self) -> Floats:
        return degrees(self.cells, len(self.cells))

    def mostly(self, pattern: str) -> bool:
        some = self.filled.iloc[:: len(self.filled) // _ENOUGH_CELLS + 1]
        return len(some) > 0 and some.str.fullmatch(pattern).mean() >= MOSTLY

    @cached_property
    def is_distinct(self) -> bool:
        return self.filled.nunique() >= max(1, MOSTLY * len(self.filled))

    @cached_property
    def is_count(self) -> bool:
        is_small_whole = (np.floor(self.numbers) == self.numbers) & (np.abs(self.numbers) < 10_000)
        cells = len(self.filled)
        enough = min(MOSTLY * cells, cells - 1) if cells > 2 else max(cells, 1)  # one may be stray
        return bool(is_small_whole.sum() >= enough)

    @cached_property
    def is_text(self) -> bool:
        return self.mostly(r"[^/].*") and not self.mostly(r"[\W\d]*|\S+://.*|\S*\d\S*")

    @property
    def is_label(self) -> bool:
        """By its header: "Dock ID" labels the stations, and "Number of docks" does not."""
        return self.words[-1:] in (("id",), ("code",), ("name",)) or self.says("kind")

    @property
    def counts_room_for_returns(self) -> bool:
        """As "available return bikes" does."""
        return self.mentions("returns") and self.mentions("free")

    @property
    def counts_vehicles(self) -> bool:
        """The last noun tells: "dock bikes" are vehicles, and "bike stands" are not."""
        if self.counts_room_for_returns:
            return False
        nouns = [word for word in map(Header, self.words) if word.mentions("docks", "vehicles")]
        if self.mentions("docks"):  # in "docks, electric" the last word is no noun
            nouns = [noun for noun in nouns if noun.title not in _KINDS]
        return bool(nouns) and not nouns[-1].mentions("docks") and not self.mentions("capacity")


def plain_ids(ids: pd.Series) -> pd.Series:
    """Ids that all end in ".0" were saved as decimals."""
    return ids.str[:-2] if ids.str.fullmatch(r"(\d+\.0)?").all() else ids
