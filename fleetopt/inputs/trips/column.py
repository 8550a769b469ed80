"""Tell which end of a trip a column is about, and what kind of time it holds."""

import os.path
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.header import SIDES
from fleetopt.inputs.matching.names import number_key

NO_VALUE = ("", "\\N", "NULL", "null", "Null", "None", "NaN", "nan", "N/A", "#N/A", "-", "--", "-1")
SIDE_WORDS = ("start", "end", "weak_start", "weak_end")
_SECONDS_DIGITS = 9  # Unix time has at least these; a spreadsheet's day has five
_TERSE_CLOCK = r"(?:[01]?\d|2[0-4])(?:[.h]?[0-5]\d){1,2}|[0-5]?\d"  # 0813, 81331, 08.13, 08h13
_STEM_BYTES = 4  # four Latin letters, or two of most other scripts


@dataclass(frozen=True, eq=False)
class TripColumn(Column):
    """The cells are a sample, and are empty where there is no value."""

    guessed_side: str | None = None  # where the header alone does not say it
    clock_digits: int = 0  # 4 or 6, where times of day are written without colons

    @property
    def side(self) -> str | None:
        return self.guessed_side or super().side

    def read(self, rows: pd.DataFrame) -> pd.Series:
        """This column of some rows, with any times of day in the usual form."""
        cells = rows[self.position]
        if not self.clock_digits:
            return cells
        digits = cells.str.replace(r"[.h]", "", regex=True).str.zfill(self.clock_digits)
        clock = digits.str.replace(r"(\d\d)", r"\1:", regex=True).str.removesuffix(":")
        return clock.where(cells.str.fullmatch(_TERSE_CLOCK), cells)

    @cached_property
    def filled(self) -> pd.Series:
        return self.cells[self.cells != ""]

    @cached_property
    def counts(self) -> pd.Series:
        """How often each value stands, with 007 and 7.0 as 7."""
        return pd.Series(Counter(map(number_key, self.filled.tolist())), dtype=float)

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.filled.str.fullmatch(r"-?\d+(?:[.,]\d+)?").mean() > 0.5)

    @cached_property
    def kind(self) -> StampKind | None:
        """What kind of time the cells hold. Bare numbers are stamps only if the header allows."""
        kind = stamp_kind(self.cells)
        if kind is None or not self.is_numeric:
            return kind
        if self.says("id", "name", "station", "lat", "lon"):
            return None
        is_named = self.says("time") or "day" in self.words
        if self.filled.str.len().median() >= _SECONDS_DIGITS:
            is_time = is_named or not self.meanings - {*SIDE_WORDS, "duration"}
        else:
            is_time = is_named and (self.side is not None or not self.says("duration", "trip"))
        if not is_time:
            return None
        return StampKind.DATE if kind is StampKind.DATE else StampKind.STAMP

    @cached_property
    def is_midnight(self) -> bool:
        """Whether the cells are dates, written as stamps."""
        midnight = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
        return self.kind is StampKind.STAMP and bool(self.filled.str.contains(midnight).all())

    def mirrors(self, other: "TripColumn") -> bool:
        """Whether the two headers differ only in which end of the trip they name."""
        mine, theirs = (sorted(c.words_without(*SIDE_WORDS)) for c in (self, other))
        return self.side != other.side and mine == theirs


Roles = dict[str, TripColumn]


def trip_columns(titles: Sequence[str], sample: pd.DataFrame) -> list[TripColumn]:
    sample = sample.mask(sample.isin(NO_VALUE), "")
    columns = [TripColumn(title, sample[at], at) for at, title in enumerate(titles)]
    for at, column in enumerate(columns):
        if digits := _clock_digits(column):
            terse = replace(column, clock_digits=digits)
            columns[at] = replace(terse, cells=terse.read(sample))
    # Of two columns under one header, one goes to each end. Most files give the start first.
    for pair in _doubled(columns):
        sides = [column.side for column in columns if column.strong_side and column not in pair]
        is_end_first = set(sides) == set(SIDES) and sides[0] == "end"
        for column, side in zip(pair[::-1] if is_end_first else pair, SIDES, strict=True):
            if column.side != side:
                columns[column.position] = replace(column, guessed_side=side)
    return columns


def _clock_digits(column: TripColumn) -> int:
    """Such numbers pass for times of day only under a header like "start time"."""
    if not (column.strong_side and column.says("time")) or column.says("duration", "id", "station"):
        return 0
    if "date" in column.words or not column.filled.str.fullmatch(_TERSE_CLOCK).all():
        return 0
    longest = column.filled.str.count(r"\d").max()
    return 6 if longest > 4 else 4 if longest > 2 else 0


def _doubled(columns: Sequence[TripColumn]) -> list[list[TripColumn]]:
    """Pairs of columns under one header, where the other end of the trip has no such column."""
    by_words = defaultdict(list)
    for column in columns:
        if column.side or column.says("time", "station", "lat", "lon"):
            by_words[column.words].append(column)
    return [
        pair
        for pair in by_words.values()
        if len(pair) == 2
        and not pair[0].cells.equals(pair[1].cells)
        and (pair[0].kind, pair[0].is_numeric) == (pair[1].kind, pair[1].is_numeric)
        and not any(other.side and other.mirrors(pair[0]) for other in columns)
    ]


def with_side_from_times(column: TripColumn, times: Roles) -> TripColumn:
    """A header that names no end takes the side of the time column that shares a word with it."""
    side = side_by_shared_word(column, times)
    if side in (None, column.side) or column.guessed_side or column.strong_side:
        return column
    return replace(column, guessed_side=side)


def side_by_shared_word(column: TripColumn, times: Roles) -> str | None:
    start, end = (
        {word for role, time in times.items() if role.startswith(side) for word in _own_words(time)}
        for side in SIDES
    )
    like_start, like_end = (
        max((_stem_size(word, own) for word in words for own in _own_words(column)), default=0)
        for words in (start - end, end - start)
    )
    return None if like_start == like_end else "start" if like_start > like_end else "end"


def _own_words(column: TripColumn) -> tuple[str, ...]:
    """Without those that say what kind of thing it holds."""
    return column.words_without("time", "duration", "station", "id", "name", "trip", "vehicle")


def _stem_size(one: str, other: str) -> int:
    """The bytes with which both words begin, if they are enough for a word's stem."""
    size = len(os.path.commonprefix([one, other]).encode())  # noqa: RUF071 (words, not paths)
    return size if size >= _STEM_BYTES or one == other else 0
