"""Read operators' trip files, as published, into `Trips`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError, require_choice
from fleetopt.core.progress import stage
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.dates import DATE_ORDERS, OpenDateOrderError
from fleetopt.files.encoding import foreign_code_page, legacy_note
from fleetopt.files.reading import header_key, raw_tables
from fleetopt.files.sources import StrPath, as_paths, damaged
from fleetopt.files.table import RawTable
from fleetopt.inputs.account import Notes
from fleetopt.inputs.columns.matcher import Match, positions_of
from fleetopt.inputs.columns.split_times import JoinedTimes
from fleetopt.inputs.trips import roles
from fleetopt.inputs.trips.cleaning import clean
from fleetopt.inputs.trips.clock import ClockOptions
from fleetopt.inputs.trips.column import Roles, TripColumn
from fleetopt.inputs.trips.durations import SECONDS_IN
from fleetopt.inputs.trips.outside import at_stations
from fleetopt.inputs.trips.patterns import StationPatterns
from fleetopt.inputs.trips.times import joined_rows, read_times
from fleetopt.inputs.trips.trip_file import Numbering, TripFile, read_rows
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.settings import require_valid

_SAMPLE_ROWS = 500  # enough to judge columns by, and quick even for a file a day
_SIDE_OF = {"start_time": "start", "end_time": "end", "origin": "start", "destination": "end"}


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
    outside: Iterable[str] = (),
    inside: Iterable[str] = (),
) -> Trips:
    """Read trip files, archives or folders of them, recognising columns by meaning.

    `columns` maps roles to headers, or to positions from 1. `exclude` names stations, by id or
    name, whose trips are dropped; `exclude_rows` holds pairs of a header and a value.
    `outside` names ends that are no station, where a trip keeps its other end, and `inside` those
    that are one, whatever the evidence.
    `encoding` is that of the text files which are not Unicode. A path may be a pattern: `*.csv`.
    """
    named = {role: str(column) for role, column in (columns or {}).items()}
    roles.TRIP_FILE.check_roles(named)
    if timezone is not None:
        require_valid("timezone", timezone)
    require_choice("date order", date_order, [None, *DATE_ORDERS])
    require_choice("duration unit", duration_unit, [None, *SECONDS_IN])
    reader = _Reader(ClockOptions(timezone, date_order, duration_unit), named, list(exclude_rows))
    for path in as_paths(paths):
        reader.read(path, encoding)
    reader.check_named_headers()
    given = (exclude, outside, inside)
    return reader.trips(StationPatterns(*([p] if isinstance(p, str) else list(p) for p in given)))


class _Reader:
    def __init__(
        self, options: ClockOptions, named: Mapping[str, str], unwanted: list[tuple[str, str]]
    ) -> None:
        self.options, self.named, self.unwanted = options, named, unwanted
        self.numbering, self.notes = Numbering(), Notes()
        self.dated: list[TripFile] = []
        self.undated: list[TripFile] = []  # which cannot tell day from month on their own
        self.files: list[dict[str, Any]] = []
        self.dropped: dict[str, int] = {}
        self.headers: list[list[str]] = []
        self.paths: list[str] = []

    def read(self, path: Path, encoding: str | None) -> None:
        self.paths.append(printable(str(path)))
        folder = printable(str(path if path.is_dir() else path.parent))
        for table in raw_tables(path, roles.header_score, encoding):
            stage(f"Reading {table.name}")
            name = table.name.removeprefix(folder.rstrip(os.sep) + os.sep)
            if roles.is_data(table.header):
                table.number_columns()
            self.headers.append(table.header)
            table, match = self._matched(table, name)
            if match and self._is_usable(table, name, match):
                self._read_table(table, name, match)

    def _matched(self, table: RawTable, name: str) -> tuple[RawTable, Match[TripColumn] | None]:
        """The parts of times are joined only where no whole ones are found. None if it is empty."""
        sample = table.sample(_SAMPLE_ROWS)
        if sample.empty and not table.ragged:
            self.notes.add(f"{name} holds no trips.")
            return table, None
        match = roles.match_trip_columns(table, sample, self.named)
        if roles.lacks_times(match) and (joined := JoinedTimes(table, sample)).parts:
            again = roles.match_trip_columns(joined, joined.sample(_SAMPLE_ROWS), self.named)
            if not roles.lacks_times(again):
                self._refuse_filter_on(joined.parts, name)
                self.notes.about(name).add(f"times were joined from {some(joined.parts, 12)}.")
                return joined, again
        return table, match

    def _refuse_filter_on(self, parts: list[str], name: str) -> None:
        for header, _ in self.unwanted:
            if header_key(header) in map(header_key, parts):
                raise InputError(
                    f"{name}: {quoted(header)} is a part of the trips' times, so --exclude-rows "
                    "cannot go by it. Choose days with --from, --to and --skip-date."
                )

    def _is_usable(self, table: RawTable, name: str, match: Match[TripColumn]) -> bool:
        """False if the table is to be skipped."""
        if table.is_member and not roles.is_like_trips(match):
            tell = self.notes.warn if roles.has_times_of_day(match) else self.notes.add
            tell(f"{name} is not a table of trips, and was skipped.")
            return False
        if not match.missing:
            return True
        if foreign_code_page(table.legacy_bytes) and not "".join(table.header).isascii():
            raise InputError(legacy_note(table.name, table.legacy_bytes))
        self.check_named_headers()
        raise roles.missing_roles_error(match, table.has_header)

    def _read_table(self, table: RawTable, name: str, match: Match[TripColumn]) -> None:
        columns = {role: column for role in roles.TRIP_FILE.names if (column := match.first(role))}
        notes = self.notes.about(name)
        if not table.has_header:
            notes.add("there is no header row, so columns go by their position.")
        self._note_guesses(columns, notes)
        if table.legacy_bytes:
            self.notes.add(legacy_note(name, table.legacy_bytes))
        rows, times = read_rows(table, columns, match.all("staff"), self.unwanted, self.numbering)
        if table.is_cut_short:
            raise damaged(table.name, f"it ends in the middle of row {table.ragged[-1][0]}")
        if ragged := len(table.ragged):
            self.dropped["malformed row"] = self.dropped.get("malformed row", 0) + ragged
            notes.add(
                f"{counted(ragged, 'row')} with more or fewer cells than the header, the first at "
                f"row {table.ragged[0][0]}."
            )
        titles = {role: column.title for role, column in columns.items()}
        self.files.append({"file": name, "rows": len(rows) + ragged, "columns": titles})
        if len(rows):
            file = TripFile(table.name, name, tuple(table.header), columns, notes, rows, times)
            try:
                read_times(file, self.options)
                self.dated.append(file)
            except OpenDateOrderError:
                self.undated.append(file)

    def _note_guesses(self, columns: Roles, notes: Notes) -> None:
        """Name the columns whose headers alone did not say which end of the trip they are."""
        guesses = []
        for role, side in _SIDE_OF.items():
            column = columns.get(role)
            if column and role not in self.named and (column.guessed_side or column.side != side):
                title = f" ({quoted(column.title)})" if column.words else ""
                guesses.append(f"column {column.position + 1}{title} as {role}")
        if guesses:
            notes.add(f"the headers leave it open, and the values show {', '.join(guesses)}.")

    def check_named_headers(self) -> None:
        """Refuse a header that the user has named, and that no file so far has."""
        for name in [*self.named.values(), *(column for column, _ in self.unwanted)]:
            if name and not any(positions_of(name, header) for header in self.headers):
                known = dict.fromkeys(title for header in self.headers for title in header)
                raise InputError(
                    f"{', '.join(self.paths)}: there is no column {quoted(name)}. "
                    f"Choose among {some(known, 25)}."
                )

    def trips(self, patterns: StationPatterns) -> Trips:
        stage("Checking the trips")
        usable = None
        if self.dated or self.undated:
            usable = clean(self._take_rows(), self.numbering, patterns, self.dropped, self.notes)
        notes, warnings = tuple(self.notes.lines), tuple(self.notes.warnings)
        if usable is None:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped.items())
            found = f" Rows dropped: {reasons}." if reasons else ""
            first = f"{', '.join(self.paths)}: no usable trip was found.{found} Check the files."
            raise InputError([first, *notes])
        files, timezone = tuple(self.files), self.options.timezone
        trips = Trips(*usable, self.dropped, files, notes, timezone, warnings)
        return at_stations(replace(trips, _types=tuple(self.numbering.types)), patterns)

    def _take_rows(self) -> pd.DataFrame:
        """All files' rows, of which no second copy stays in memory."""
        rows = joined_rows(self.dated, self.undated, self.options)
        self.dated, self.undated = [], []
        return rows
