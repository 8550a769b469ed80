"""A trip file's columns, each with what its header says and what its cells hold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fleetopt.core.words import quoted
from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.inputs.columns.header import Header, read_header
from fleetopt.inputs.matching.names import number_key

NO_VALUE = ("", "\\N", "NULL", "null", "Null", "None", "NaN", "nan", "N/A", "#N/A", "-", "--", "-1")
SIDE_WORDS = ("start", "end", "weak_start", "weak_end")
_SECONDS_DIGITS = 9  # Unix time has at least these; a spreadsheet's day has five
_TERSE_CLOCK = r"(?:[01]?\d|2[0-4])(?:[.h]?[0-5]\d){1,2}|[0-5]?\d"  # 0813, 81331, 08.13, 08h13


@dataclass(frozen=True, eq=False)
class Column:
    position: int  # from 0
    title: str
    cells: pd.Series  # a sample, empty where there is no value
    side: str | None
    is_side_guessed: bool = False  # the header alone does not say it
    clock_digits: int = 0  # 4 or 6, where times of day are written without colons

    def read(self, rows: pd.DataFrame) -> pd.Series:
        """This column of some rows, with any times of day in the usual form."""
        cells = rows[self.position]
        if not self.clock_digits:
            return cells
        digits = cells.str.replace(r"[.h]", "", regex=True).str.zfill(self.clock_digits)
        clock = digits.str.replace(r"(\d\d)", r"\1:", regex=True).str.removesuffix(":")
        return clock.where(cells.str.fullmatch(_TERSE_CLOCK), cells)

    @property
    def header(self) -> Header:
        return read_header(self.title)

    @property
    def label(self) -> str:
        return f"column {self.position + 1}" + f" ({quoted(self.title)})" * bool(self.header.words)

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
        kind, header = stamp_kind(self.cells), self.header
        if kind is None or not self.is_numeric:
            return kind
        if header.says("id", "name", "station", "lat", "lon"):
            return None
        is_named = header.says("time") or "day" in header.words
        if self.filled.str.len().median() >= _SECONDS_DIGITS:
            is_time = is_named or not header.meanings - {*SIDE_WORDS, "duration"}
        else:
            is_time = is_named and (self.side is not None or not header.says("duration", "trip"))
        if not is_time:
            return None
        return StampKind.DATE if kind is StampKind.DATE else StampKind.STAMP

    @cached_property
    def is_midnight(self) -> bool:
        """Whether the cells are dates, written as stamps."""
        midnight = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
        return self.kind is StampKind.STAMP and bool(self.filled.str.contains(midnight).all())

    def mirrors(self, other: "Column") -> bool:
        """Whether the two headers differ only in which end of the trip they name."""
        mine, theirs = (sorted(c.header.without(*SIDE_WORDS)) for c in (self, other))
        return self.side != other.side and mine == theirs


Roles = dict[str, Column]


def columns_of(titles: Sequence[str], sample: pd.DataFrame) -> list[Column]:
    sample = sample.mask(sample.isin(NO_VALUE), "")
    columns = [Column(at, t, sample[at], read_header(t).side) for at, t in enumerate(titles)]
    for at, column in enumerate(columns):
        if digits := _clock_digits(column):
            terse = replace(column, clock_digits=digits)
            columns[at] = replace(terse, cells=terse.read(sample))
    return columns


def _clock_digits(column: Column) -> int:
    """Such numbers pass for times of day only under a header like "start time"."""
    header = column.header
    if not (header.strong_side and header.says("time")) or header.says("duration", "id", "station"):
        return 0
    if "date" in header.words or not column.filled.str.fullmatch(_TERSE_CLOCK).all():
        return 0
    longest = column.filled.str.count(r"\d").max()
    return 6 if longest > 4 else 4 if longest > 2 else 0
