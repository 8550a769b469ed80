"""Read typed columns from a sheet, with a message for every cell that does not fit."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.hours import parse_clock
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.dates import SECONDS_PER_DAY, parse_stamps
from fleetopt.files.excel_parquet import cell_text
from fleetopt.files.numbers import (
    are_neither_yes_nor_no,
    are_yes,
    decimal_mark,
    number_remedy,
    parse_numbers,
)
from fleetopt.files.reading import Sheet
from fleetopt.instance.allowed import STATION_ID, TEXT, Allowed, number, whole

_MOST_PER_CHECK = 10


@dataclass(frozen=True)
class Column:
    name: str
    # An "id" is any text, while a "station" must be in stations.csv. A "label" is one of a few.
    holds: Literal["number", "count", "text", "id", "label", "station", "day"] = "number"
    low: float = 0
    high: float = 1e12
    may_be_empty: bool = False  # a cell of it
    optional: bool = False  # the whole column, and so each cell

    @property
    def allowed(self) -> Allowed:
        """What a scenario may put into a cell."""
        if self.holds in ("text", "id"):
            return TEXT if self.holds == "text" else STATION_ID
        return (whole if self.holds == "count" else number)(self.low, self.high)


class ColumnReader:
    """Reads one sheet's columns and adds what is wrong with them to a shared list."""

    def __init__(self, sheet: Sheet, numeric: Collection[str], problems: list[str]) -> None:
        self.name, self.frame, self.problems = sheet.name, sheet.frame, problems
        problems.extend(sheet.problems)
        present = [self.frame[column] for column in numeric if column in self.frame]
        self._mark = decimal_mark(present, sheet.delimiter) or {",": "."}.get(sheet.delimiter)

    def read(self, column: Column, stations: pd.DataFrame | None) -> Any:
        """The column as an array of its declared kind."""
        name, required = column.name, not (column.optional or column.may_be_empty)
        if column.holds in ("text", "id"):
            return pd.Index(self.text(name))
        if column.holds == "label":
            return self.label(name)
        if column.holds == "station":
            assert stations is not None
            return self.station(name, pd.Index(stations["station"].array), required=required)
        if column.holds == "day":
            return self.day(name)
        is_count = column.holds == "count"
        return self.number(name, column.low, column.high, whole=is_count, required=required)

    def has(self, *required: str) -> bool:
        missing = [column for column in required if column not in self.frame]
        for column in missing:
            self.problems.append(
                f"{self.name}: there is no column {quoted(column)} among "
                f"{some(self.frame.columns, 8)}. Add it, or correct the header."
            )
        return not missing

    def refuse(self, wrong: Mask, column: str, fault: str | Callable[[str], str]) -> None:
        """Report the rows where `wrong` holds: file, row, value, then the fault and its remedy."""
        places = np.flatnonzero(wrong)
        for place in places[:_MOST_PER_CHECK]:
            cell = self.frame[column].iloc[place]
            text = "" if pd.isna(cell) else cell_text(cell)
            told = fault(text) if callable(fault) else fault
            row = self.frame.index[place]
            self.problems.append(f"{self.name}, row {row}: {column} {quoted(text)} {told}")
        if len(places) > _MOST_PER_CHECK:
            more = len(places) - _MOST_PER_CHECK
            self.problems.append(f"{self.name}: {more:,} more rows have that fault in {column}.")

    def text(self, column: str) -> pd.Series:
        if column not in self.frame:
            return pd.Series("", self.frame.index, dtype="str")
        cells = self.frame[column]
        if isinstance(cells.dtype, pd.StringDtype):
            return cells.astype("str").fillna("").str.strip()
        codes, values = pd.factorize(cells)
        texts = pd.Series([*(cell_text(value).strip() for value in values), ""], dtype="str")
        return texts.take(codes).set_axis(cells.index)

    def label(self, column: str) -> pd.Categorical:
        if column not in self.frame:
            return pd.Categorical.from_codes(np.zeros(len(self.frame), np.int8), pd.Index([""]))
        return pd.Categorical(self.text(column))

    def switch(self, column: str) -> Mask:
        """An empty cell is a no."""
        texts = self.text(column)
        self.refuse(are_neither_yes_nor_no(texts), column, "is unclear. Write yes or no.")
        return are_yes(texts)

    def number(
        self, column: str, low: float, high: float, *, whole: bool = False, required: bool = True
    ) -> Floats:
        """The column's values; NaN where a cell is empty or has been reported."""
        if column not in self.frame:
            return np.full(len(self.frame), np.nan)
        values, unreadable = parse_numbers(self.frame[column], self._mark)
        self.refuse(unreadable, column, number_remedy)
        if required:
            self.refuse(np.isnan(values) & ~unreadable, column, "is not a number. Fill one in.")
        outside = (values < low) | (values > high)
        self.refuse(outside, column, f"is out of range. Give a number from {low:g} to {high:,.0f}.")
        broken = (np.floor(values) < values) & ~outside & whole
        self.refuse(broken, column, "is not a whole number. Round it.")
        return np.where(outside | broken, np.nan, values) + 0.0  # adding zero turns -0 into 0

    def station(self, column: str, ids: pd.Index, *, required: bool) -> pd.Categorical:
        """The column as references to `ids`; missing where a cell is empty or has been reported."""
        cells = self.frame[column]
        if isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.categories.equals(ids):
            codes = cells.cat.codes.to_numpy(copy=True)
            empty = codes < 0
        else:
            rows, texts = pd.factorize(self.text(column))
            codes, empty = find_stations(texts, ids)[rows], np.asarray(texts == "")[rows]
        self.refuse((codes < 0) & ~empty, column, lambda text: unknown_station(text, ids))
        if required:
            self.refuse(empty, column, "is empty. Name a station.")
        return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(ids), validate=False)

    def minutes(self, column: str, *, required: bool = True) -> Floats:
        """The column's times of day; NaN where a cell is empty or has been reported."""
        texts = self.text(column)
        if column in self.frame and pd.api.types.is_datetime64_any_dtype(self.frame[column]):
            texts = self.frame[column].dt.strftime("%H:%M").fillna("")  # its date means nothing
        minutes = np.array([parse_clock(text) for text in texts], dtype=float)
        is_unread = np.isnan(minutes) & ((texts != "").to_numpy() | required)
        self.refuse(is_unread, column, "is no time from 00:00 to 24:00. Write it like 06:30.")
        return minutes

    def day(self, column: str) -> pd.Categorical:
        """The column as ISO dates, whose categories are in the order of time."""
        rows, texts = pd.factorize(self.frame[column], use_na_sentinel=False)
        cells = pd.Series(texts).astype("str").fillna("")
        try:
            [stamps] = parse_stamps([cells], self.name, None, "Write days like 2016-05-31.")
        except InputError as error:
            self.problems.extend(error.problems)
            return pd.Categorical([None] * len(rows))
        unread = np.isnan(stamps.seconds)
        self.refuse(unread[rows], column, "is not a date. Write it like 2016-05-31.")
        days = (np.nan_to_num(stamps.seconds) // SECONDS_PER_DAY).astype(int)
        distinct, place = np.unique(days.astype("datetime64[D]"), return_inverse=True)
        return pd.Categorical.from_codes(place[rows], pd.Index(distinct.astype(str), dtype="str"))


def find_stations(texts: pd.Index, ids: pd.Index) -> np.ndarray:
    """Each text's place among `ids`, or -1. An unlisted "72.0" is a spreadsheet's "72"."""
    codes = ids.get_indexer(texts)
    if (codes >= 0).all():
        return codes
    plain = texts.astype("str").str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    return np.where(codes >= 0, codes, ids.get_indexer(plain))


def unknown_station(text: str, ids: Collection[str]) -> str:
    """The end of a sentence about an id that is not among `ids`."""
    bare = text.lstrip("0")
    respelt = [i for i in ids if bare in (i.lstrip("0"), i.strip("0") if "." in i else None)]
    if respelt:
        return (
            f"is not in stations.csv. Did you mean {quoted(respelt[0])}? "
            "Spreadsheets drop zeros unless the column is formatted as text."
        )
    return "is not in stations.csv." + (did_you_mean(text, ids) or " Correct it, or add it there.")
