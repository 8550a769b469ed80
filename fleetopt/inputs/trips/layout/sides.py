"""Which end of the trip a column is about, where its header does not say."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fleetopt.inputs.columns.header import SIDES
from fleetopt.inputs.trips.layout.columns import Column, Roles

_STEM_BYTES = 4  # four Latin letters, or two of most other scripts


def without_doubled_headers(columns: Sequence[Column]) -> list[Column]:
    """Of two columns under one header, one goes to each end of the trip."""
    columns = list(columns)
    for pair in _doubled(columns):
        for column, side in zip(pair, _order_of_sides(columns, pair), strict=True):
            if column.side != side:
                columns[column.position] = replace(column, side=side, is_side_guessed=True)
    return columns


def sided_like(times: Roles, column: Column) -> Column:
    """A word that the vocabulary lacks takes its side from the time column that has it too."""
    if column.side:
        return column
    start, end = (_unknown_words(times, side) for side in SIDES)
    like_start, like_end = (_longest_stem(words, column) for words in (start - end, end - start))
    if like_start == like_end:
        return column
    return replace(column, side="start" if like_start > like_end else "end", is_side_guessed=True)


def _doubled(columns: Sequence[Column]) -> list[list[Column]]:
    """Pairs of columns under one header, where the other end of the trip has no such column."""
    by_words = defaultdict(list)
    for column in columns:
        if column.side or column.header.says("time", "station", "lat", "lon"):
            by_words[column.header.words].append(column)
    return [
        pair
        for pair in by_words.values()
        if len(pair) == 2
        and not pair[0].cells.equals(pair[1].cells)
        and (pair[0].kind, pair[0].is_numeric) == (pair[1].kind, pair[1].is_numeric)
        and not any(other.side and other.mirrors(pair[0]) for other in columns)
    ]


def _order_of_sides(columns: Sequence[Column], doubled: Sequence[Column]) -> tuple[str, ...]:
    """Most files give the start first, but not all."""
    sides = [c.side for c in columns if c.header.strong_side and c not in doubled]
    return SIDES[::-1] if set(sides) == set(SIDES) and sides[0] == "end" else SIDES


def _unknown_words(times: Roles, side: str) -> set[str]:
    columns = [column for role, column in times.items() if role.startswith(side)]
    return {word for column in columns for word in column.header.unknown}


def _longest_stem(words: set[str], column: Column) -> int:
    return max((_stem(word, own) for word in words for own in column.header.unknown), default=0)


def _stem(one: str, other: str) -> int:
    """The bytes with which both words begin, if they are enough for a word's stem."""
    alike = itertools.takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))
    size = sum(len(letter.encode()) for letter, _ in alike)
    return size if size >= _STEM_BYTES or one == other else 0
