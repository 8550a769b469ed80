"""Which columns say where a trip starts and ends. Both must come from one set of stations."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from fleetopt.files.coordinates import degrees, points
from fleetopt.trips.columns import SIDE_WORDS, Column
from fleetopt.trips.names import number_key
from fleetopt.trips.time_roles import Roles

END_OF = {"start": "origin", "end": "destination"}
# With fewer rows or stations than these, origins and destinations may differ by chance.
_ENOUGH_ROWS, _ENOUGH_STATIONS = 10, 3
_STEM_LETTERS = 4


class _Claim(IntEnum):
    """How plainly a header names a station."""

    NONE = 0  # "Departure temperature"
    LOOSE = 1  # "Start zone", "Start dock"
    BARE = 2  # "From", "Origin id"
    PLAIN = 3  # "Start station"


def find_stations(columns: Sequence[Column], given: Mapping[str, Column], times: Roles) -> Roles:
    """The station roles that can be told; those `given` are taken as they are."""
    taken = {column.position for column in (*given.values(), *times.values())}
    free = [_sided_like(times, c) for c in columns if c.position not in taken and not c.kind]
    roles: Roles = {}
    for side, end in END_OF.items():
        roles |= _coordinates(end, [column for column in free if column.side == side])
    labels = [c for c in free if c not in roles.values() and _may_be_station(c)]
    options = []
    for side, end in END_OF.items():
        chosen = given.get(end) or given.get(f"{end}_name")
        ranked = sorted((c for c in labels if c.side in (side, None)), key=_merit, reverse=True)
        options.append([replace(chosen, side=side)] if chosen else ranked)
    for (side, end), main in zip(END_OF.items(), _pair(options, labels, given), strict=True):
        if main is not None:
            roles |= _id_and_name(end, main, [c for c in labels if c.side == side], labels, given)
    return roles


def likely_pair(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """Two columns whose values come from one set, whatever their headers."""
    labels = [column for column in columns if not column.kind and _has_evidence(column)]
    labels = [column for column in labels if not column.filled.is_unique]
    pairs = [pair for pair in itertools.combinations(labels, 2) if _are_one_set(*pair)]
    return max(pairs, key=lambda p: (not p[0].is_numeric, len(p[0].values)), default=None)


def _pair(
    options: Sequence[Sequence[Column]], labels: Sequence[Column], given: Mapping[str, Column]
) -> Sequence[Column | None]:
    """The main column of each end, or None for an end that cannot be told."""
    is_given = [end in given or f"{end}_name" in given for end in END_OF.values()]
    if all(is_given):
        return [ranked[0] for ranked in options]
    for origin, destination in itertools.product(*options):
        if origin is not destination and _can_pair(origin, destination, any(is_given)):
            return origin, destination
    known = [
        ranked[0] if ranked and ranked[0].side and _claim(ranked[0]) else None for ranked in options
    ]
    if all(known):  # both are named, but one must be wrong
        return [column if sure else None for column, sure in zip(known, is_given, strict=True)]
    return known


def _can_pair(origin: Column, destination: Column, is_one_given: bool) -> bool:
    pair = (origin, destination)
    if not (origin.side or destination.side):
        return False  # nothing says which is which
    has_evidence = all(map(_has_evidence, pair))
    claims = sum(bool(column.side and _claim(column)) for column in pair)
    if claims < 2 - is_one_given or not all(column.side for column in pair):
        is_worded = claims > 0 or is_one_given or not origin.is_numeric
        return has_evidence and is_worded and _are_one_set(origin, destination)
    if not has_evidence or _overlap(origin, destination) > 0:
        return (
            has_evidence or origin.mirrors(destination) or _is_name(origin) == _is_name(destination)
        )
    # All may ride one way, as in a morning's extract.
    return origin.mirrors(destination) and origin.is_numeric == destination.is_numeric


def _id_and_name(
    end: str,
    main: Column,
    others: Sequence[Column],
    labels: Sequence[Column],
    given: Mapping[str, Column],
) -> Roles:
    """The main column, and the one beside it that gives the same station's name or id."""
    is_name = f"{end}_name" in given if {end, f"{end}_name"} & given.keys() else _is_name(main)
    for other in sorted(others, key=_merit, reverse=True):
        if other is not main and _is_name(other) != is_name and _goes_with(other, main, labels):
            return (
                {end: other, f"{end}_name": main} if is_name else {end: main, f"{end}_name": other}
            )
    is_name_alone = main.header.says("name") and end not in given
    return {end: main} | ({f"{end}_name": main} if is_name_alone else {})


def _goes_with(other: Column, main: Column, labels: Sequence[Column]) -> bool:
    if _subject(other) == _subject(main) or (other.header.says("name") and not _subject(other)):
        return True
    is_claimed = other.header.says("id", "name") or _claim(other) >= _claim(main)
    is_mirrored = other.is_side_guessed or any(c.side and c.mirrors(other) for c in labels)
    both = pd.DataFrame({"main": main.cells, "other": other.cells}).replace("", None).dropna()
    is_one_to_one = len(both.drop_duplicates()) <= 2 * both.nunique().min()
    return is_claimed and is_mirrored and is_one_to_one


def _coordinates(end: str, columns: Sequence[Column]) -> Roles:
    roles: Roles = {}
    # A station's own place beats the vehicle's.
    for column in sorted(columns, key=lambda column: not column.header.says("station")):
        cells = column.filled.head(2 * _ENOUGH_ROWS)
        if _holds_points(cells):
            roles = {f"{end}_lat": column, f"{end}_lon": column} | roles
        for axis in ("lat", "lon"):
            if column.header.says(axis):
                is_degrees = np.abs(degrees(cells, len(cells))) <= 180
                if 2 * is_degrees.sum() >= len(cells):
                    roles.setdefault(f"{end}_{axis}", column)
    return roles


def _holds_points(cells: pd.Series) -> bool:
    has_two_numbers = cells.str.contains(r"\d\.\d.*\d\.\d").any()
    return bool(has_two_numbers and np.isfinite(points(cells)[0]).mean() > 0.5)


def _sided_like(times: Roles, column: Column) -> Column:
    """A word that we lack takes its side from the time column that has it too."""
    if column.side:
        return column
    words: dict[str, set[str]] = {side: set() for side in END_OF}
    for role, time in times.items():
        words.get(role.partition("_")[0], set()).update(time.header.unknown)
    shared = {
        side: max(
            (
                _stem(mark, word)
                for mark in words[side] - words[other]
                for word in column.header.unknown
            ),
            default=0,
        )
        for side, other in itertools.permutations(END_OF)
    }
    if shared["start"] == shared["end"]:
        return column
    return replace(column, side=max(shared, key=lambda side: shared[side]), is_side_guessed=True)


def _stem(one: str, other: str) -> int:
    """The bytes with which both words begin, if they are enough for a word's stem."""
    alike = itertools.takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))
    size = sum(len(letter.encode()) for letter, _ in alike)
    return size if size >= _STEM_LETTERS or one == other else 0


def _may_be_station(column: Column) -> bool:
    header = column.header
    if header.says("lat", "lon", "duration", "docks", "kind"):
        return False
    if header.without("vehicle") != header.without("vehicle", "other"):
        return False
    return header.says("station") or not header.says("time", "vehicle", "rider")


def _subject(column: Column) -> set[str]:
    """What the column is the id or the name of."""
    return set(column.header.without(*SIDE_WORDS, "id", "name", "trip"))


def _claim(column: Column) -> _Claim:
    header = column.header
    if header.without("not_quite_station") != header.without("not_quite_station", "station"):
        return _Claim.PLAIN
    if not _subject(column):
        return _Claim.BARE
    return (
        _Claim.LOOSE if header.says("station", "not_quite_station", "id", "name") else _Claim.NONE
    )


def _merit(column: Column) -> tuple[int, ...]:
    """Of two that the headers cannot tell apart, the finer is the station."""
    header, claim = column.header, _claim(column)
    is_named = column.side is not None and claim > _Claim.NONE
    is_strong = header.strong_side is not None
    return is_named, is_strong, claim, -len(header.unknown), column.filled.nunique()


def _is_name(column: Column) -> bool:
    header = column.header
    return header.says("name") or not (header.says("id") or column.is_numeric)


def _has_evidence(column: Column) -> bool:
    return len(column.filled) >= _ENOUGH_ROWS and len(column.values) >= _ENOUGH_STATIONS


def _overlap(one: Column, other: Column) -> float:
    """The share of the two columns' cells whose value the other column has too."""
    common = one.values & other.values
    counts = pd.concat([one.filled, other.filled]).value_counts()
    return float(
        counts[[number_key(value) in common for value in counts.index]].sum() / counts.sum()
    )


def _are_one_set(one: Column, other: Column) -> bool:
    return _overlap(one, other) >= 0.7 and not one.cells.equals(other.cells)
