"""Operators' trip files, as published, into `Trips`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import printable, quoted, some
from fleetopt.files.dates import DATE_ORDERS, OpenDateOrderError
from fleetopt.files.encoding import foreign_code_page, legacy_note
from fleetopt.files.reading import raw_tables
from fleetopt.files.sources import StrPath, as_paths
from fleetopt.files.table import RawTable
from fleetopt.inputs.trips.clock import ClockOptions
from fleetopt.inputs.trips.combining import cleaned, joined
from fleetopt.inputs.trips.date_order import dated_like_the_rest
from fleetopt.inputs.trips.durations import SECONDS_IN
from fleetopt.inputs.trips.layout.roles import (
    Layout,
    check_mapping,
    find_layout,
    header_score,
    is_data,
    positions_of,
    unrecognised,
)
from fleetopt.inputs.trips.notes import Notes
from fleetopt.inputs.trips.one_file import (
    FileTrips,
    Register,
    UntimedFile,
    read_one_file,
    with_times,
)
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.settings import require_valid

_SAMPLE_ROWS = 500  # enough to judge columns by, and quick even for a file a day


def read_trips(
    paths: StrPath | Iterable[StrPath],
    *,
    timezone: str | None = None,
    date_order: str | None = None,
    duration_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    exclude: Iterable[str] = (),
    exclude_rows: Iterable[tuple[str, str]] = (),
    encoding: str | None = None,
) -> Trips:
    """Read trip files, archives or folders of them, recognising columns by meaning.

    `columns` maps roles to headers, or to positions from 1. `exclude` names stations, by id or
    name, whose trips are dropped; `exclude_rows` holds pairs of a header and a value.
    `encoding` is that of the text files which are not Unicode. A path may be a pattern: `*.csv`.
    """
    mapping = {role: str(column) for role, column in (columns or {}).items()}
    _check_options(timezone, date_order, duration_unit, mapping)
    reader = _Reader(ClockOptions(timezone, date_order, duration_unit), mapping, list(exclude_rows))
    for path in as_paths(paths):
        reader.read(path, encoding)
    reader.check_headers_were_met()
    return reader.trips([exclude] if isinstance(exclude, str) else exclude)


def _check_options(
    timezone: str | None, order: str | None, unit: str | None, columns: Mapping[str, str]
) -> None:
    check_mapping(columns)
    if timezone is not None:
        require_valid("timezone", timezone)
    for name, value, known in (
        ("date order", order, DATE_ORDERS),
        ("duration unit", unit, SECONDS_IN),
    ):
        if value is not None and value not in known:
            raise InputError(f"The {name} {quoted(value)} is unknown. Give one of {some(known)}.")


class _Reader:
    def __init__(
        self, options: ClockOptions, columns: Mapping[str, str], unwanted: list[tuple[str, str]]
    ) -> None:
        self.options, self.columns, self.unwanted = options, columns, unwanted
        self.register, self.notes = Register(), Notes()
        self.found: list[FileTrips] = []
        self.undated: list[UntimedFile] = []
        self.files: list[dict[str, Any]] = []
        self.dropped: dict[str, int] = {}
        self.headers: list[list[str]] = []
        self.paths: list[str] = []

    def read(self, path: Path, encoding: str | None) -> None:
        self.paths.append(printable(str(path)))
        folder = printable(str(path if path.is_dir() else path.parent))
        for table in raw_tables(path, header_score, encoding):
            stage(f"Reading {table.name}")
            # The account may be passed on, so it names no local folder.
            self._read_table(table, table.name.removeprefix(folder.rstrip(os.sep) + os.sep))

    def _read_table(self, table: RawTable, name: str) -> None:
        if is_data(table.header):
            table.number_columns()
        self.headers.append(table.header)
        sample = table.sample(_SAMPLE_ROWS)
        if sample.empty and not table.ragged:
            self.notes.add(f"{name} holds no trips.")
            return
        layout = find_layout(table, sample, self.columns)
        if table.is_member and not layout.is_like_trips:
            tell = self.notes.warn if layout.has_times else self.notes.add
            tell(f"{name} is not a table of trips, and was skipped.")
            return
        if layout.missing:
            raise self._not_understood(table, layout)
        notes = self.notes.about(name)
        self._note_guesses(table, layout, notes)
        if table.is_legacy_text:
            self.notes.add(legacy_note(name, table.legacy_bytes))
        found = read_one_file(table, layout, self.unwanted, self.register, notes)
        if found is not None:
            try:
                self.found.append(with_times(found, self.options))
            except OpenDateOrderError:
                self.undated.append(found)
        if table.ragged:
            self.dropped["malformed row"] = self.dropped.get("malformed row", 0) + len(table.ragged)
        rows = len(table.ragged) + (0 if found is None else len(found.rows))
        taken = {role: column.title for role, column in layout.roles.items()}
        self.files.append({"file": name, "rows": rows, "columns": taken})

    def _note_guesses(self, table: RawTable, layout: Layout, notes: Notes) -> None:
        if not table.has_header:
            notes.add("there is no header row, so columns go by their position.")
        guessed = [role for role in layout.guesses() if role not in self.columns]
        if guessed:
            taken = ", ".join(f"{layout.roles[role].label} as {role}" for role in guessed)
            notes.add(f"the headers leave it open, and the values show {taken}.")

    def _not_understood(self, table: RawTable, layout: Layout) -> InputError:
        if foreign_code_page(table.legacy_bytes) and not "".join(table.header).isascii():
            return InputError(legacy_note(table.name, table.legacy_bytes))
        self.check_headers_were_met()
        return unrecognised(table, layout)

    def check_headers_were_met(self) -> None:
        for name in [*self.columns.values(), *(column for column, _ in self.unwanted)]:
            if name and not any(positions_of(name, header) for header in self.headers):
                known = dict.fromkeys(title for header in self.headers for title in header)
                raise InputError(
                    f"{', '.join(self.paths)}: there is no column {quoted(name)}. "
                    f"Choose among {some(known, 25)}."
                )

    def trips(self, exclude: Iterable[str]) -> Trips:
        stage("Checking the trips")
        notes, usable = self.notes, None
        if self.found or self.undated:
            usable = cleaned(self._rows(), self.register, exclude, self.dropped, notes)
        if usable is None:
            raise self._nothing_usable()
        rows, stations = usable
        return Trips(
            rows,
            stations,
            self.dropped,
            tuple(self.files),
            tuple(notes.lines),
            self.options.timezone,
            tuple(notes.warnings),
        )

    def _rows(self) -> pd.DataFrame:
        """All files' rows, of which no second copy stays in memory."""
        found = self.found + dated_like_the_rest(self.undated, self.found, self.options)
        self.found, self.undated = [], []
        return joined(found)

    def _nothing_usable(self) -> InputError:
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped.items())
        found = f" Rows dropped: {reasons}." if reasons else ""
        first = f"{', '.join(self.paths)}: no usable trip was found.{found} Check the files."
        return InputError([first, *self.notes.lines])
