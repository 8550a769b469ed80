"""Read workbooks and Parquet files, and turn their typed cells into text."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fleetopt.core.words import printable
from fleetopt.files.sources import Source, damaged
from fleetopt.files.table import HEADER_SEARCH_ROWS, HeaderScore, RawBatch, RawTable, find_header

_BATCH_ROWS = 200_000


class RowListTable(RawTable):
    """Rows that are held in memory: a workbook's sheet, or JSON records."""

    def __init__(
        self, name: str, rows: list[list[Any]], header_at: int, is_member: bool, top_row: int = 1
    ) -> None:
        self._rows, self._top_row = rows, top_row  # the number that messages give the first row
        super().__init__(name, [cell_text(cell) for cell in rows[header_at]], is_member)
        self._rows_above = header_at + 1

    def _raw_batches(self, columns: Sequence[int]) -> Iterator[RawBatch]:
        for first in range(self._rows_above, len(self._rows), _BATCH_ROWS):
            rows = self._rows[first : first + _BATCH_ROWS]
            arrays = [pa.array([cell_text(row[column]) for row in rows]) for column in columns]
            yield self._top_row + first + np.arange(len(rows)), arrays


class ParquetTable(RawTable):
    def __init__(self, source: Source, file: Any) -> None:
        import pyarrow.parquet

        try:
            self._file = pyarrow.parquet.ParquetFile(file)
        except (pa.ArrowException, OSError) as error:
            raise damaged(source.name, error) from None
        super().__init__(source.name, self._file.schema_arrow.names, source.is_member)

    def _raw_batches(self, columns: Sequence[int]) -> Iterator[RawBatch]:
        names = [self._file.schema_arrow.names[column] for column in columns]
        first = 1
        try:
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=names):
                arrays = [_with_unit(batch.column(name)) for name in names]
                yield np.arange(first, first + batch.num_rows), arrays
                first += batch.num_rows
        except (pa.ArrowException, OSError) as error:
            raise damaged(self.name, error) from None


def workbook_tables(source: Source, score: HeaderScore) -> Iterator[RawTable]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with source.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        several = len(book.sheet_names) > 1
        for title in book.sheet_names:
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            name = f"{source.name}, sheet {printable(title)}" if several else source.name
            if rows:
                top = [[cell_text(cell) for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
                yield RowListTable(name, rows, find_header(top, score), source.is_member or several)
    except CalamineError as error:
        raise damaged(source.name, error) from None


def cell_text(cell: Any) -> str:
    """A typed cell as a person would have typed it: 72.0 is "72"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds()} s"
    # JSON can hold half of a character, which no later step could encode.
    return "" if cell is None else str(cell).encode(errors="replace").decode()


def _with_unit(array: Any) -> Any:
    """Durations keep their unit, which a plain cast to text would lose."""
    if not pa.types.is_duration(array.type):
        return array
    return pa.array([cell_text(cell) for cell in array.to_pylist()])
