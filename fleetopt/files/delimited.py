"""Stream CSV and other delimited text through pyarrow."""

import csv
import io
import itertools
import statistics
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from fleetopt.core.errors import InputError
from fleetopt.files.encoding import decode, decode_file, legacy_bytes, wide_encoding
from fleetopt.files.sources import Source, damaged
from fleetopt.files.table import HeaderScore, RawBatch, RawTable, clean_cell, find_header

_HEAD_BYTES = 2**17
_BLOCK_BYTES = 2**24


class _Layout(NamedTuple):
    delimiter: str
    header: list[str]
    header_line: int  # its last one, counted from 1
    body: list[list[str]]  # the first rows under it


class DelimitedTable(RawTable):
    def __init__(self, source: Source, score: HeaderScore) -> None:
        self._path = source.path
        with source.path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        self._encoding = wide_encoding(head)
        text, _ = decode_file(head)
        if "\0" in text:
            raise InputError(
                f"{source.name}: this is not a table, or it is corrupt. "
                "Give a CSV, Excel or Parquet file, or an archive of them."
            )
        layouts = [_layout(text, delimiter, score) for delimiter in ",;\t|"]
        layout = max(layouts, key=lambda found: (score(found.header), len(found.header)))
        super().__init__(source.name, _header_as_wide_as_body(layout), source.is_member)
        self.delimiter, self._rows_above = layout.delimiter, layout.header_line
        self.legacy_bytes = legacy_bytes(source.path)
        self._read_as = self._encoding or ("latin-1" if self.legacy_bytes else "utf8")
        self._has_body = bool(layout.body) or len(head) == _HEAD_BYTES
        # pyarrow takes a quote after a space for text; the slower csv module can skip the space.
        self._is_spaced = f'{self.delimiter} "' in text and f'"{self.delimiter}"' not in text

    def _raw_batches(self, columns: Sequence[int]) -> Iterator[RawBatch]:
        self.ragged = []
        if self.has_header and not self._has_body:
            return
        try:
            if self._is_spaced:
                yield from self._read_with_csv(columns)
            else:
                with pa.OSFile(str(self._path)) as file:
                    yield from self._read_with_arrow(file, columns)
        except (pa.ArrowInvalid, UnicodeError) as error:
            self._check_quotes()
            raise damaged(self.name, error) from None

    def _read_with_arrow(self, file: Any, columns: Sequence[int]) -> Iterator[RawBatch]:
        skipped: list[int] = []

        def set_aside(row: Any) -> str:
            skipped.append(row.number)
            cells = [clean_cell(self._decoded(c)) for c in _split(row.text, self.delimiter)]
            if any(cells):
                self.ragged.append((row.number, cells))
            return "skip"

        names = [str(column) for column in range(len(self.header))]
        reader = pyarrow.csv.open_csv(
            file,
            pyarrow.csv.ReadOptions(
                column_names=names,
                skip_rows=self._rows_above,
                encoding=self._read_as,
                block_size=_BLOCK_BYTES,
                use_threads=False,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=[names[column] for column in columns],
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
        last = self._rows_above
        for batch in reader:
            if batch.num_rows:
                numbers = np.arange(last + 1, last + 1 + batch.num_rows + len(skipped))
                numbers = numbers[~np.isin(numbers, skipped)][: batch.num_rows]
                last = int(numbers[-1])
                yield numbers, [self._decoded_column(column) for column in batch.columns]
        self._check_end(max([last, *skipped[-1:]]))

    def _read_with_csv(self, columns: Sequence[int]) -> Iterator[RawBatch]:
        kept = {}
        with self._path.open(encoding=self._read_as, newline="") as file:
            lines = itertools.islice(file, self._rows_above, None)
            rows = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            for number, row in enumerate(rows, self._rows_above + 1):
                cells = [self._decoded(cell) for cell in row]
                if len(cells) == len(self.header):
                    kept[number] = cells
                elif any(cells):
                    self.ragged.append((number, [clean_cell(cell) for cell in cells]))
        arrays = [pa.array([row[c] for row in kept.values()], pa.string()) for c in columns]
        yield np.array(list(kept), dtype=np.int64), arrays

    def _decoded(self, cell: str) -> str:
        """Latin-1 only carries the bytes: cells of one file may differ in their real encoding."""
        return decode(cell.encode("latin-1")) if self._read_as == "latin-1" else cell

    def _decoded_column(self, column: Any) -> Any:
        if self._read_as != "latin-1" or pa.compute.all(pa.compute.string_is_ascii(column)).as_py():
            return column
        coded = column.dictionary_encode()
        return pa.array(map(self._decoded, coded.dictionary.to_pylist())).take(coded.indices)

    def _check_end(self, rows: int) -> None:
        """Notice a file that stops mid-row, and a stray quote that has swallowed rows."""
        lines, last = 0, "\n"
        with self._path.open(encoding=self._encoding or "latin-1") as file:
            while block := file.read(_BLOCK_BYTES):
                lines, last = lines + block.count("\n"), block[-1]
                if "\0" in block:
                    raise damaged(self.name, f"zero bytes before line {lines + 1}")
        self.is_cut_short = last != "\n" and any(row == rows for row, _ in self.ragged[-1:])
        if lines + (last != "\n") > rows:
            self._check_quotes()

    def _check_quotes(self) -> None:
        with self._path.open(encoding=self._encoding or "latin-1", errors="replace") as file:
            rows = csv.reader(file, delimiter=self.delimiter, strict=True)
            good = 0
            try:
                for _ in rows:
                    good = rows.line_num
            except csv.Error:
                raise InputError(
                    f'{self.name}, row {good + 1}: a quote (") is opened and not closed. '
                    "Close or remove it; if the file is cut short, download it again."
                ) from None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(line, newline=""), delimiter=delimiter), [])
    except csv.Error:
        return [line]


def _layout(text: str, delimiter: str, score: HeaderScore) -> _Layout:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    numbered = [(row, reader.line_num) for row in itertools.islice(reader, 200)] or [([], 0)]
    rows = [row for row, _ in numbered]
    at = find_header(rows, score)
    return _Layout(delimiter, *numbered[at], [row for row in rows[at + 1 :] if row])


def _header_as_wide_as_body(layout: _Layout) -> list[str]:
    """Some programs end the header with a delimiter, and some end only the rows with one."""
    header, body = layout.header, layout.body
    usual = statistics.mode(map(len, body)) if body else 0
    if not any(any(row[len(header) :]) for row in body):
        header = header + [""] * (usual - len(header))
    while 0 < usual < len(header) and not header[-1].strip():
        header = header[:-1]
    return header if any(header) else []
