"""Whether a column names stations, by its header and by comparing its values with another's."""

import itertools
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd

from fleetopt.inputs.trips.layout.columns import SIDE_WORDS, Column

# With fewer rows or stations than these, origins and destinations may differ by chance.
_ENOUGH_ROWS, _ENOUGH_STATIONS = 10, 3
_MOST_COLUMNS = 40  # to compare in pairs; a wider table is a matrix or a log
_ONE_SET = 0.6  # of likeness; commuting lowers it a little, and docks against stations by far more


class Claim(IntEnum):
    """How plainly a header names a station."""

    NONE = 0  # "Departure temperature"
    LOOSE = 1  # "Start zone", "Start dock"
    BARE = 2  # "From", "Origin id"
    PLAIN = 3  # "Start station"


def may_be_station(column: Column) -> bool:
    header = column.header
    if header.says("lat", "lon", "duration", "docks", "kind"):
        return False
    if header.says_besides("other", "vehicle"):
        return False
    return header.says("station") or not header.says("time", "vehicle", "rider")


def claim(column: Column) -> Claim:
    header = column.header
    if header.says_besides("station", "not_quite_station"):
        return Claim.PLAIN
    if not _subject(column):
        return Claim.BARE
    return Claim.LOOSE if header.says("not_quite_station", "id", "name") else Claim.NONE


def is_claimed(column: Column) -> bool:
    """Whether the header names both a station and an end of the trip."""
    return column.side is not None and claim(column) > Claim.NONE


def best_first(columns: Sequence[Column]) -> list[Column]:
    """Of two that the headers cannot tell apart, the finer is the station."""

    def merit(column: Column) -> tuple[int, ...]:
        is_strong, unknown = column.header.strong_side is not None, len(column.header.unknown)
        return is_claimed(column), is_strong, claim(column), -unknown, column.filled.nunique()

    return sorted(columns, key=merit, reverse=True)


def holds_names(column: Column) -> bool:
    header = column.header
    return header.says("name") or not (header.says("id") or column.is_numeric)


def can_pair(origin: Column, destination: Column) -> bool:
    """Whether these can be a file's origins and destinations."""
    if not (origin.side or destination.side):
        return False  # nothing says which is which
    if not (is_claimed(origin) and is_claimed(destination)):
        # Numbers under unknown words, like two temperatures, come from one set too.
        is_worded = is_claimed(origin) or is_claimed(destination) or not origin.is_numeric
        return is_worded and _are_one_set(origin, destination)
    are_mirrored = origin.mirrors(destination)
    if not (_has_evidence(origin) and _has_evidence(destination)):
        return are_mirrored or holds_names(origin) == holds_names(destination)
    if origin.counts.index.intersection(destination.counts.index).empty:
        # All may ride one way, as in a morning's extract.
        return are_mirrored and origin.is_numeric == destination.is_numeric
    are_alike = (claim(origin) is Claim.LOOSE) == (claim(destination) is Claim.LOOSE)
    return are_alike or _are_one_set(origin, destination)


def goes_with(other: Column, main: Column, columns: Sequence[Column]) -> bool:
    """Whether one is the id, and the other the name, of the same station."""
    if holds_names(other) == holds_names(main):
        return False
    if _subject(other) == _subject(main) or (other.header.says("name") and not _subject(other)):
        return True
    is_as_plain = other.header.says("id", "name") or claim(other) >= claim(main)
    is_mirrored = other.is_side_guessed or any(c.side and c.mirrors(other) for c in columns)
    both = pd.DataFrame({"main": main.cells, "other": other.cells}).replace("", None).dropna()
    is_one_to_one = len(both.drop_duplicates()) <= 2 * both.nunique().min()
    return is_as_plain and is_mirrored and is_one_to_one


def likely_pair(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """Two columns whose values come from one set, whatever their headers."""
    labels = [column for column in columns if not column.kind][:_MOST_COLUMNS]
    pairs = [pair for pair in itertools.combinations(labels, 2) if _are_one_set(*pair)]
    return max(pairs, key=lambda pair: (not pair[0].is_numeric, len(pair[0].counts)), default=None)


def _subject(column: Column) -> set[str]:
    """What the column is the id or the name of."""
    return set(column.header.without(*SIDE_WORDS, "id", "name", "trip"))


def _has_evidence(column: Column) -> bool:
    return len(column.filled) >= _ENOUGH_ROWS and len(column.counts) >= _ENOUGH_STATIONS


def _are_one_set(one: Column, other: Column) -> bool:
    """Whether a cell of each is equal about as often as two cells of the same column are.

    Unlike the share of common values, that holds for a small sample of a large city too.
    """
    if not (_has_evidence(one) and _has_evidence(other)) or one.cells.equals(other.cells):
        return False
    across = (one.counts * other.counts).sum() / (len(one.filled) * len(other.filled))
    within = np.sqrt(_chance_of_equal_cells(one) * _chance_of_equal_cells(other))
    return bool(across >= _ONE_SET * within > 0)


def _chance_of_equal_cells(column: Column) -> float:
    cells = len(column.filled)
    return float((column.counts * (column.counts - 1)).sum() / (cells * (cells - 1)))
