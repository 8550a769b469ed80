"""Give the same view of a table, as columns of text, whichever kind of file it came from."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetopt.core.arrays import Ints

HeaderScore = Callable[[Sequence[str]], int]
"""How many of the wanted columns a row names."""
RawBatch = tuple[Ints, list[Any]]  # row numbers, and an Arrow array for each column

HEADER_SEARCH_ROWS = 50
_LEAST_FILLED = 50  # enough cells to tell what a column holds
_SPACE = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"
_APOSTROPHE = re.compile(r"^'(?=[=+\-@'])")


def clean_cell(text: str) -> str:
    """Trim a cell, and take off the apostrophe that kept it text in a spreadsheet."""
    return _APOSTROPHE.sub("", text.strip(_SPACE))


def find_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> int:
    """The row that names most wanted columns or, if none does, the first well-filled one."""
    rows = rows[:HEADER_SEARCH_ROWS]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    scores = [score(row) for row in rows]
    if max(scores) >= 2 or (max(scores) == 1 and max(filled) == 1):
        return scores.index(max(scores))
    return next(number for number, cells in enumerate(filled) if 2 * cells > max(filled) - 1)


class RawTable:
    """Columns of trimmed text, with rows numbered as a spreadsheet shows them."""

    def __init__(self, name: str, header: Sequence[str], is_member: bool) -> None:
        self.name = name
        self.header = [clean_cell(cell) for cell in header]
        self._padding = _SPACE
        if self.header and all(re.fullmatch(r"'.+'", cell) for cell in self.header):
            self._padding += "'"  # a database's export, which has every cell in these quotes
            self.header = [cell.strip("'") for cell in self.header]
        self.is_member = is_member
        self.delimiter = ","
        self.ragged: list[tuple[int, list[str]]] = []  # rows of another width than the header
        self.is_cut_short = False
        self.legacy_bytes = b""  # some of the text, if it is not Unicode
        self.has_header = True
        self.is_document = False  # JSON or XML, which nobody edits by hand
        self.facts: dict[str, Any] = {}  # that a document states beside its records
        self._rows_above = 0  # the header and all before it

    def number_columns(self) -> None:
        """Take the header for the first row of data, and call the columns 1, 2, 3 and so on."""
        self.header = [str(position) for position in range(1, len(self.header) + 1)]
        self.has_header = False
        self._rows_above -= 1

    def _raw_batches(self, columns: Sequence[int]) -> Iterator[RawBatch]:
        raise NotImplementedError

    def batches(self, columns: Sequence[int]) -> Generator[pd.DataFrame]:
        """The chosen columns, keyed by position, without empty rows and repeated headers."""
        for rows, arrays in self._raw_batches(columns):
            frame = pa.table([*map(self._as_text, arrays)], [*map(str, columns)]).to_pandas()
            frame.columns, frame.index = list(columns), rows
            skipped = _rows_holding(frame, dict.fromkeys(columns, ""))
            if len(self.header) > 1:  # in a lone column, the header's word may well be a value
                skipped |= _rows_holding(frame, {c: self.header[c] for c in columns})
            yield frame[~skipped] if skipped.any() else frame

    def sample(self, rows: int = 2000) -> pd.DataFrame:
        """Rows from all over the first batch, with filled cells of each column that has any."""
        columns = range(len(self.header))
        with closing(self.batches(columns)) as batches:
            batch = next((batch for batch in batches if len(batch)), None)
        if batch is None:
            return pd.DataFrame(columns=columns, dtype="str")
        is_taken = np.zeros(len(batch), dtype=bool)
        is_taken[np.linspace(0, len(batch) - 1, rows, dtype=int)] = True
        for column in columns:
            is_filled = (batch[column] != "").to_numpy(dtype=bool)
            if (is_filled & is_taken).sum() < _LEAST_FILLED:
                is_taken[np.flatnonzero(is_filled)[:_LEAST_FILLED]] = True
        return batch[is_taken]

    def read(self) -> pd.DataFrame:
        """The whole table. Short rows are filled up; rows with extra cells stay in `ragged`."""
        width = len(self.header)
        parts = list(self.batches(range(width)))
        short = {row: cells for row, cells in self.ragged if not any(cells[width:])}
        self.ragged = [(row, cells) for row, cells in self.ragged if row not in short]
        filled = [(cells + [""] * width)[:width] for cells in short.values()]
        parts.append(pd.DataFrame(filled, index=list(short), columns=range(width), dtype="str"))
        whole = pd.concat([part for part in parts if len(part)] or parts[-1:])
        return whole.sort_index() if short else whole

    def _as_text(self, array: Any) -> Any:
        try:
            text = array.cast(pa.string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # geometries, lists and the like
            text = pa.nulls(len(array), pa.string())
        text = pc.utf8_trim(text.fill_null(""), self._padding)
        if pc.any(pc.starts_with(text, "'")).as_py():
            text = pc.replace_substring_regex(text, r"^'([=+\-@'])", r"\1")
        return text


class TableView(RawTable):
    """Another table, under other headers. What the reading finds out stays with that table."""

    def __init__(self, source: RawTable, header: list[str]) -> None:
        self.source, self.header = source, header

    def __getattr__(self, name: str) -> Any:
        return getattr(self.source, name)


def _rows_holding(frame: pd.DataFrame, cells: dict[int, str]) -> Any:
    matches = np.ones(len(frame), dtype=bool)
    for column, cell in cells.items():
        matches &= (frame[column] == cell).to_numpy(dtype=bool)
        if not matches.any():
            break
    return matches
