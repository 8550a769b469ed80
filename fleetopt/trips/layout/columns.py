"""A trip file's columns, each with what its header says and what its cells hold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fleetopt.core.words import quoted
from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.trips.names import number_key
from fleetopt.trips.vocabulary import Header, read_header

NO_VALUE = ("", "\\N", "NULL", "null", "Null", "None", "NaN", "nan", "N/A", "#N/A")
SIDE_WORDS = ("start", "end", "weak_start", "weak_end")
_SECONDS_DIGITS = 9  # Unix time has at least these; a spreadsheet's day has five


@dataclass(frozen=True, eq=False)
class Column:
    position: int  # from 0
    title: str
    cells: pd.Series  # a sample, empty where there is no value
    side: str | None
    is_side_guessed: bool = False  # the header alone does not say it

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
    return [
        Column(at, title, sample[at].mask(sample[at].isin(NO_VALUE), ""), read_header(title).side)
        for at, title in enumerate(titles)
    ]
