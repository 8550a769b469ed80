"""Find the columns that say where a trip starts and ends, by their headers and their values."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from fleetopt.files.numbers import degrees, points
from fleetopt.inputs.trips.column import (
    SIDE_WORDS,
    Roles,
    TripColumn,
    side_by_shared_word,
    with_side_from_times,
)

END_OF = {"start": "origin", "end": "destination"}
_CELLS_FOR_PLACES = 20
# With fewer rows or stations than these, origins and destinations may differ by chance.
_ENOUGH_ROWS, _ENOUGH_STATIONS = 10, 3
_MOST_COLUMNS = 40  # to compare in pairs; a wider table is a matrix or a log
_ONE_SET = 0.6  # of likeness; commuting lowers it a little, and docks against stations by far more


class _Clarity(IntEnum):
    """How plainly a header names a station."""

    NONE = 0  # "Departure temperature"
    LOOSE = 1  # "Start zone", "Start dock"
    BARE = 2  # "From", "Origin id"
    PLAIN = 3  # "Start station"


def find_stations(columns: Sequence[TripColumn], given: Roles, times: Roles) -> Roles:
    """The roles of stations that can be told. Those `given` are taken as they are."""
    taken = [*given.values(), *times.values()]
    free = [with_side_from_times(c, times) for c in columns if c not in taken and not c.kind]
    roles: Roles = {}
    # A station's own place beats the vehicle's.
    for column in sorted(free, key=lambda column: not column.says("station")):
        if column.side:
            roles = {f"{END_OF[column.side]}_{axis}": column for axis in _axes(column)} | roles
    labels = [column for column in free if column not in roles.values() and _may_be_station(column)]
    labels.sort(key=_merit, reverse=True)
    mains = _main_columns(labels, given)
    if len(mains) < len(END_OF) and given.keys().isdisjoint(END_OF.values()):
        mains = _by_shared_words([c for c in free if c not in roles.values()], times) or mains
    for side, main in mains.items():
        roles |= _id_and_name(side, main, labels, given)
    return roles


def _axes(column: TripColumn) -> list[str]:
    """Which of latitude and longitude a column holds."""
    cells = column.filled.head(_CELLS_FOR_PLACES)
    has_two_numbers = cells.str.contains(r"\d\.\d.*\d\.\d").any()
    if has_two_numbers and np.isfinite(points(cells)[0]).mean() > 0.5:
        return ["lat", "lon"]
    named = [axis for axis in ("lat", "lon") if column.says(axis)]
    is_degrees = named and 2 * (np.abs(degrees(cells, len(cells))) <= 180).sum() >= len(cells)
    return named if is_degrees else []


def _main_columns(labels: Sequence[TripColumn], given: Roles) -> Roles:
    """The column that names the station, for each side of the trip that has one."""
    fixed, options = {}, {}
    for side, end in END_OF.items():
        options[side] = [column for column in labels if column.side in (side, None)]
        if chosen := given.get(end) or given.get(f"{end}_name"):
            fixed[side] = chosen
            options[side] = [replace(chosen, title=f"{side} station", guessed_side=None)]
    if len(fixed) == len(END_OF):
        return fixed
    for origin, destination in itertools.product(*options.values()):
        if _can_pair(origin, destination):
            return {"start": origin, "end": destination} | fixed
    named = {side: found[0] for side, found in options.items() if found and _names_an_end(found[0])}
    # Of two that do not fit each other, either may be the wrong one.
    return fixed if len(named) == len(END_OF) else named | fixed


def _by_shared_words(columns: Sequence[TripColumn], times: Roles) -> Roles:
    """Two columns of one set of stations, each with a word of one end's time column."""
    labels = [c for c in columns if not c.says_besides("other", "vehicle") and not _is_measure(c)]
    labels.sort(key=_merit, reverse=True)
    by_side = ([c for c in labels if side_by_shared_word(c, times) == side] for side in END_OF)
    pairs = (pair for pair in itertools.product(*by_side) if _are_one_set(*pair))
    found = zip(END_OF, next(pairs, ()), strict=False)
    return {side: replace(column, guessed_side=side) for side, column in found}


def _is_measure(column: TripColumn) -> bool:
    is_fraction = column.filled.str.fullmatch(r"-\d+|-?\d+[.,]\d*[1-9]\d*").mean() > 0.5
    return bool(is_fraction) or column.says("lat", "lon", "duration", "kind")


def _id_and_name(side: str, main: TripColumn, labels: Sequence[TripColumn], given: Roles) -> Roles:
    """The main column, and the one beside it that gives the same station's name or id."""
    id_role, name_role = END_OF[side], f"{END_OF[side]}_name"
    beside = (c for c in labels if c.side == side and _is_same_station(c, main, labels))
    if (other := next(beside, None)) is None:
        is_name = main.says("name") and id_role not in given
        return {id_role: main, name_role: main} if is_name else {id_role: main}
    ids, names = (other, main) if _holds_names(main) else (main, other)
    if given.get(id_role) is names:
        return {}
    return {id_role: ids, name_role: names}


def _may_be_station(column: TripColumn) -> bool:
    if column.says("lat", "lon", "duration", "docks", "kind"):
        return False
    is_about_station = column.says("station") or not column.says("time", "vehicle", "rider")
    return is_about_station and not column.says_besides("other", "vehicle")


def _clarity(column: TripColumn) -> _Clarity:
    if column.says_besides("station", "not_quite_station"):
        return _Clarity.PLAIN
    if not _subject(column):
        return _Clarity.BARE
    return _Clarity.LOOSE if column.says("not_quite_station", "id", "name") else _Clarity.NONE


def _names_an_end(column: TripColumn) -> bool:
    """Whether the header names both a station and an end of the trip."""
    return column.side is not None and _clarity(column) > _Clarity.NONE


def _merit(column: TripColumn) -> tuple[int, ...]:
    """Of two that the headers cannot tell apart, the one with more values is the station."""
    is_strong, unknown = column.strong_side is not None, len(column.unknown_words)
    return _names_an_end(column), is_strong, _clarity(column), -unknown, column.filled.nunique()


def _holds_names(column: TripColumn) -> bool:
    return column.says("name") or not (column.says("id") or column.is_numeric)


def _can_pair(origin: TripColumn, destination: TripColumn) -> bool:
    """Whether these can be a file's origins and destinations."""
    if not (origin.side or destination.side):
        return False  # nothing says which is which
    if not (_names_an_end(origin) and _names_an_end(destination)):
        # Numbers under unknown words, like two temperatures, come from one set too.
        is_worded = _names_an_end(origin) or _names_an_end(destination) or not origin.is_numeric
        return is_worded and _are_one_set(origin, destination)
    are_mirrored = origin.mirrors(destination)
    if not (_has_evidence(origin) and _has_evidence(destination)):
        return are_mirrored or _holds_names(origin) == _holds_names(destination)
    if origin.counts.index.intersection(destination.counts.index).empty:
        # All may ride one way, as in a morning's extract.
        return are_mirrored and origin.is_numeric == destination.is_numeric
    are_alike = (_clarity(origin) is _Clarity.LOOSE) == (_clarity(destination) is _Clarity.LOOSE)
    return are_alike or _are_one_set(origin, destination)


def _is_same_station(other: TripColumn, main: TripColumn, columns: Sequence[TripColumn]) -> bool:
    """Whether one is the id, and the other the name, of the same station."""
    if _holds_names(other) == _holds_names(main):
        return False
    if _subject(other) == _subject(main) or (other.says("name") and not _subject(other)):
        return True
    is_as_plain = other.says("id", "name") or _clarity(other) >= _clarity(main)
    is_mirrored = bool(other.guessed_side) or any(c.side and c.mirrors(other) for c in columns)
    both = pd.DataFrame({"main": main.cells, "other": other.cells}).replace("", None).dropna()
    is_one_to_one = len(both.drop_duplicates()) <= 2 * both.nunique().min()
    return is_as_plain and is_mirrored and is_one_to_one


def likely_pair(columns: Sequence[TripColumn]) -> tuple[TripColumn, TripColumn] | None:
    """Two columns whose values come from one set, whatever their headers."""
    labels = [column for column in columns if not column.kind][:_MOST_COLUMNS]
    pairs = [pair for pair in itertools.combinations(labels, 2) if _are_one_set(*pair)]
    return max(pairs, key=lambda pair: (not pair[0].is_numeric, len(pair[0].counts)), default=None)


def _subject(column: TripColumn) -> set[str]:
    """What the column is the id or the name of."""
    return set(column.words_without(*SIDE_WORDS, "id", "name", "trip"))


def _has_evidence(column: TripColumn) -> bool:
    return len(column.filled) >= _ENOUGH_ROWS and len(column.counts) >= _ENOUGH_STATIONS


def _are_one_set(one: TripColumn, other: TripColumn) -> bool:
    """Whether a cell of each is equal about as often as two cells of the same column are.

    Unlike the share of common values, that holds for a small sample of a large city too.
    """
    if not (_has_evidence(one) and _has_evidence(other)) or one.cells.equals(other.cells):
        return False
    across = (one.counts * other.counts).sum() / (len(one.filled) * len(other.filled))
    within = np.sqrt(_chance_of_equal_cells(one) * _chance_of_equal_cells(other))
    return bool(across >= _ONE_SET * within > 0)


def _chance_of_equal_cells(column: TripColumn) -> float:
    cells = len(column.filled)
    return float((column.counts * (column.counts - 1)).sum() / (cells * (cells - 1)))
