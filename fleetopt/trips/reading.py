"""Operators' trip files, as published, into `Trips`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import printable, quoted, some
from fleetopt.files.dates import DATE_ORDERS
from fleetopt.files.reading import header_key, raw_tables
from fleetopt.files.sources import StrPath, as_paths
from fleetopt.instance.settings import require_valid
from fleetopt.trips import cleaning
from fleetopt.trips.clock import SECONDS_IN, ClockOptions
from fleetopt.trips.identity import identify
from fleetopt.trips.one_file import Spellings, Vehicles, read_one_file
from fleetopt.trips.roles import (
    check_mapping,
    find_roles,
    header_score,
    missing_roles,
    unrecognised,
)
from fleetopt.trips.trips import Trips, keep_and_count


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

    `columns` maps roles to headers that are not recognised. `exclude` names stations, by id or
    name, whose trips are dropped; `exclude_rows` holds pairs of a header and a value.
    """
    columns, unwanted = dict(columns or {}), list(exclude_rows)
    _check_options(timezone, date_order, duration_unit, columns)
    reader = _Reader(ClockOptions(timezone, date_order, duration_unit), columns, unwanted)
    for path in as_paths(paths):
        reader.read(path, encoding)
    reader.check_headers_were_met()
    trips = reader.trips([exclude] if isinstance(exclude, str) else exclude)
    if not len(trips):
        raise reader.nothing_usable(trips.dropped)
    return trips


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
        self.spellings, self.vehicles = Spellings(), Vehicles()
        self.parts: list[pd.DataFrame] = []
        self.files: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.dropped: dict[str, int] = {}
        self.headers: dict[str, str] = {}
        self.paths: list[str] = []

    def read(self, path: Any, encoding: str | None) -> None:
        self.paths.append(printable(str(path)))
        for table in raw_tables(path, header_score, encoding):
            stage(f"Reading {table.name}")
            self.headers |= {header_key(name): name for name in table.header}
            sample = table.sample()
            if sample.empty and not table.ragged:
                self.notes.append(f"{table.name} holds no trips.")
                continue
            roles = find_roles(table.header, sample, self.columns)
            if missing := missing_roles(roles):
                if not table.is_member or len(missing) < 3:
                    self.check_headers_were_met()
                    raise unrecognised(table.name, table.header, missing)
                self.notes.append(f"{table.name} is not a table of trips, and was skipped.")
                continue
            found = read_one_file(
                table, roles, self.options, self.unwanted, self.spellings, self.vehicles
            )
            if found.malformed:
                self.dropped["malformed row"] = (
                    self.dropped.get("malformed row", 0) + found.malformed
                )
            if len(found.rows):
                self.parts.append(found.rows.assign(file=np.int32(len(self.parts))))
            self.notes += found.notes
            taken = {role: table.header[at] for role, at in roles.items()}
            rows = len(found.rows) + found.malformed
            self.files.append({"file": table.name, "rows": rows, "columns": taken})

    def check_headers_were_met(self) -> None:
        for header in [*self.columns.values(), *(column for column, _ in self.unwanted)]:
            if header_key(header) not in self.headers:
                raise InputError(
                    f"{', '.join(self.paths)}: there is no column {quoted(header)}. "
                    f"Choose among {some(self.headers.values(), 25)}."
                )

    def nothing_usable(self, dropped: Mapping[str, int]) -> InputError:
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in dropped.items())
        found = f" Rows dropped: {reasons}." if reasons else ""
        first = f"{', '.join(self.paths)}: no usable trip was found.{found} Check the files."
        return InputError([first, *self.notes])

    def trips(self, exclude: Iterable[str]) -> Trips:
        if not self.parts:
            raise self.nothing_usable(self.dropped)
        stage("Checking the trips")
        rows, self.parts = pd.concat(self.parts, ignore_index=True), []
        rows = self._without(
            rows,
            {
                "no readable start time": rows["start"].isna(),
                "no readable end time": ~np.isfinite(rows["end"]),
                "ends before it starts": rows["end"] < rows["start"],
                "no station at either end": (rows["origin"] < 0) & (rows["destination"] < 0),
                "staff or test ride": rows.pop("is_staff"),
                "excluded row": rows.pop("is_unwanted"),
            },
        )
        rows = self._without(
            rows, {"stray date": cleaning.stray_dates(Trips(rows, rows).day_numbers())}
        )
        number, stations, notes = identify(list(self.spellings.numbers), rows)
        origin, destination = (number[rows[end].to_numpy()] for end in ("origin", "destination"))
        rows = rows.assign(origin=origin, destination=destination)
        is_excluded = cleaning.excluded_stations(stations, exclude)
        is_brief = rows.pop("length").to_numpy() < cleaning.REDOCK_SECONDS
        reasons = {
            "duplicate": cleaning.repeats(rows),
            "at an excluded station": is_excluded[origin] | is_excluded[destination],
            "re-docked within a minute": (origin == destination) & is_brief,
        }
        rows = rows.drop(columns=["trip_id", "file"])
        notes = [*self.notes, *notes]
        everything = Trips(
            rows, stations, self.dropped, tuple(self.files), tuple(notes), self.options.timezone
        )
        return everything.without(reasons)

    def _without(self, rows: pd.DataFrame, reasons: Mapping[str, Any]) -> pd.DataFrame:
        masks = {reason: np.asarray(applies, dtype=bool) for reason, applies in reasons.items()}
        kept = keep_and_count(len(rows), masks, self.dropped)
        if not kept.any():
            raise self.nothing_usable(self.dropped)
        return rows if kept.all() else rows[kept].reset_index(drop=True)
