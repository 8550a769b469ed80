"""One table of trips into compact arrays."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.threads import one_ahead
from fleetopt.core.words import counted, quoted
from fleetopt.files.numbers import degrees, points
from fleetopt.files.sources import damaged
from fleetopt.files.table import RawTable
from fleetopt.inputs.matching.names import Spelling
from fleetopt.inputs.trips.clock import TIME_ROLES, ClockOptions, TripTimes, trip_times
from fleetopt.inputs.trips.layout.columns import NO_VALUE
from fleetopt.inputs.trips.layout.roles import Layout, positions_of
from fleetopt.inputs.trips.notes import Notes
from fleetopt.inputs.trips.staff import is_staff
from fleetopt.instance.station_ids import refuse_too_many_stations

_SEPARATOR = "\x1f"


@dataclass
class Register:
    """Numbers every station's spelling and every vehicle met so far, in any file. None is -1."""

    spellings: dict[Spelling, int] = field(default_factory=dict)
    vehicles: Any = field(default_factory=lambda: pa.array([], pa.large_string()))

    def spelling_numbers(self, ids: pd.Series, names: pd.Series | None, file: str) -> Ints:
        rows, distinct = pd.factorize(ids if names is None else ids + _SEPARATOR + names)
        found = []
        for text in distinct.tolist():
            station, _, name = unicodedata.normalize("NFC", text).partition(_SEPARATOR)
            # NA is a real id, unless a name column has nothing to say about it either.
            if names is not None and station == "NA" and name in ("NA", *NO_VALUE):
                station = name = ""
            key = Spelling("" if station in NO_VALUE else station, "" if name in NO_VALUE else name)
            found.append(self.spellings.setdefault(key, len(self.spellings)) if any(key) else -1)
        refuse_too_many_stations(len({station or name for station, name in self.spellings}), file)
        return np.array(found, dtype=np.int32)[rows]

    def vehicle_numbers(self, ids: pd.Series) -> Ints:
        text = pa.chunked_array(pa.array(ids, pa.large_string())).combine_chunks()
        # Ids are numbered in the order of first sight, so those met before keep their numbers.
        coded = pa.concat_arrays([self.vehicles, text]).dictionary_encode()
        known, self.vehicles = len(self.vehicles), coded.dictionary
        return np.asarray(coded.indices)[known:]

    def vehicles_in_order(self) -> Ints:
        """New numbers, by id and not by first sight, in which 007 and 7.0 are one; then -1."""
        ids = _without_padding(self.vehicles.to_pandas().where(lambda ids: ~ids.isin(NO_VALUE)))
        return np.append(pd.factorize(ids, sort=True)[0], -1).astype(np.int32)


@dataclass(frozen=True)
class UntimedFile:
    name: str
    layout: Layout
    rows: pd.DataFrame
    times: Mapping[str, pd.Series]  # the cells of each time role, still as text
    notes: Notes


@dataclass(frozen=True)
class FileTrips:
    name: str
    layout: Layout
    rows: pd.DataFrame
    has_unit: bool  # whether the stated durations are known to be in seconds
    date_order: str | None
    notes: Notes


def read_one_file(
    table: RawTable,
    layout: Layout,
    unwanted: Sequence[tuple[str, str]],
    register: Register,
    notes: Notes,
) -> UntimedFile | None:
    """None if no row is whole."""
    filters = [(at, value) for name, value in unwanted for at in positions_of(name, table.header)]
    wanted = {column.position for column in (*layout.roles.values(), *layout.staff)}
    parts, time_cells = [], []
    for batch in one_ahead(table.batches(sorted(wanted | {at for at, _ in filters}))):
        cells = {role: column.read(batch) for role, column in layout.roles.items()}
        part: dict[str, Any] = _ends(cells, register, table.name) | _ids(
            cells, register, len(batch)
        )
        staff = [is_staff(column.title, batch[column.position]) for column in layout.staff]
        matches = [batch[at].str.lower() == value.lower() for at, value in filters]
        part |= {"is_staff": _any(staff, len(batch)), "is_unwanted": _any(matches, len(batch))}
        parts.append(pd.DataFrame(part))
        time_cells.append(pd.DataFrame({r: cells[r] for r in TIME_ROLES if r in cells}))
    _account_for_ragged_rows(table, notes)
    if not any(len(part) for part in parts):
        return None
    rows, texts = pd.concat(parts, ignore_index=True), pd.concat(time_cells)
    return UntimedFile(table.name, layout, rows, dict(texts.items()), notes)


def with_times(file: UntimedFile, options: ClockOptions) -> FileTrips:
    header = file.layout.roles["duration"].title if "duration" in file.times else ""
    options = replace(options, in_utc=file.layout.sides_in_utc)
    times = trip_times(file.times, file.name, header, options, file.notes)
    _account_for_unread_times(file, times)
    rows = file.rows.assign(start=times.start, end=times.end, stated=times.stated)
    return FileTrips(file.name, file.layout, rows, times.has_unit, times.date_order, file.notes)


def _ends(
    cells: Mapping[str, pd.Series], register: Register, file: str
) -> dict[str, Ints | Floats]:
    part: dict[str, Ints | Floats] = {}
    for end in ("origin", "destination"):
        ids, names = cells[end], cells.get(f"{end}_name")
        if names is not None and names.name == ids.name:
            ids = pd.Series("", index=ids.index, dtype="str")
        part[end] = register.spelling_numbers(ids, names, file)
        lat, lon = _place(cells.get(f"{end}_lat"), cells.get(f"{end}_lon"), len(ids))
        is_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
        part[f"{end}_lat"], part[f"{end}_lon"] = np.where(is_place, [lat, lon], np.nan)
    return part


def _place(lat: pd.Series | None, lon: pd.Series | None, rows: int) -> tuple[Floats, Floats]:
    if lat is not None and lon is not None and lat.name == lon.name:
        return points(lat)
    return degrees(lat, rows), degrees(lon, rows)


def _ids(cells: Mapping[str, pd.Series], register: Register, rows: int) -> dict[str, Ints]:
    ids: dict[str, Ints] = {"trip_id": np.zeros(rows, dtype=np.uint64)}
    ids["vehicle"] = np.full(rows, -1, dtype=np.int32)
    if "trip_id" in cells:
        ids["trip_id"] = _hashed(cells["trip_id"])
    if "vehicle_id" in cells:
        ids["vehicle"] = register.vehicle_numbers(cells["vehicle_id"])
    return ids


def _hashed(ids: pd.Series) -> Ints:
    """Trip ids as 64-bit numbers; 0 is no id."""
    hashes = pd.util.hash_array(_without_padding(ids).to_numpy(dtype=object), categorize=False)
    return np.where(ids.isin(NO_VALUE), np.uint64(0), hashes | np.uint64(1))


def _without_padding(ids: pd.Series) -> pd.Series:
    """A copy from a spreadsheet may have 72 or 72.0 for 072."""
    if ids.str.endswith(".0").any():
        ids = ids.str.removesuffix(".0")
    return ids.str.lstrip("0")


def _any(masks: Sequence[Mask | pd.Series], rows: int) -> Mask:
    return np.logical_or.reduce([np.zeros(rows, dtype=bool), *masks])


def _account_for_ragged_rows(table: RawTable, notes: Notes) -> None:
    if table.is_cut_short:
        raise damaged(table.name, f"it ends in the middle of row {table.ragged[-1][0]}")
    if table.ragged:
        notes.add(
            f"{counted(len(table.ragged), 'row')} with more or fewer cells than the header, the "
            f"first at row {table.ragged[0][0]}."
        )


def _account_for_unread_times(file: UntimedFile, times: TripTimes) -> None:
    """A few are noted. Where most ends are unreadable, the trips would pass for endless."""
    end_role = "end_time" if "end_time" in file.times else "duration"
    has_no_end = np.isnan(times.end) & np.isnan(times.stated) & ~np.isnan(times.start)
    for role, is_missing in (("start_time", np.isnan(times.start)), (end_role, has_no_end)):
        unread = file.times[role][is_missing]
        unread = unread[~unread.isin(NO_VALUE)]
        if unread.empty:
            continue
        fault = f"row {unread.index[0]}, {quoted(unread.iloc[0])} is not a time"
        fault += f" ({counted(len(unread), 'row')} like it)."
        if role == end_role and 2 * len(unread) > len(is_missing):
            raise InputError(
                f"{file.name}: in {fault} Write times like 2016-05-31 08:15:00. "
                f'If this is the wrong column, give --column {role}="HEADER".'
            )
        file.notes.add(f"in {fault}")
