"""Read one table of trips into compact arrays."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetopt.core.arrays import Ints
from fleetopt.core.threads import one_ahead
from fleetopt.files.numbers import NOT_GIVEN, degrees, points
from fleetopt.files.table import RawTable
from fleetopt.inputs.account import Notes
from fleetopt.inputs.columns.header import SIDES
from fleetopt.inputs.columns.matcher import positions_of
from fleetopt.inputs.matching.names import Spelling
from fleetopt.inputs.trips.column import NO_VALUE, Roles, TripColumn
from fleetopt.inputs.trips.roles import TIME_ROLES
from fleetopt.inputs.trips.staff import rider_marks
from fleetopt.inputs.trips.vehicle_types import VehicleType, vehicle_type
from fleetopt.instance.station_ids import refuse_too_many_stations

_SEPARATOR = "\x1f"
_UTC = re.compile(r"(?i:(?<![a-z])(utc|gmt)|(?-i:UTC|Utc|GMT))(?![a-z]|\s*[+-]\s*0?[1-9])")


class Numbering:
    """Numbers every station's spelling, vehicle and type met so far, in any file. None is -1."""

    def __init__(self) -> None:
        self.spellings: dict[Spelling, int] = {}
        self.vehicles = pa.array([], pa.large_string())
        self.types: list[VehicleType] = []
        self._type_numbers: dict[tuple[str, str], int] = {}  # by header and value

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

    def type_numbers(self, title: str, cells: pd.Series, file: str) -> Ints:
        rows, values = pd.factorize(cells)
        for at, value in enumerate(values):
            is_given = value not in NO_VALUE and value.lower() not in (*NOT_GIVEN, "unknown")
            if is_given and (title, value) not in self._type_numbers:
                self._type_numbers[title, value] = len(self.types)
                first_seen = f"{file}, row {cells.index[np.argmax(rows == at)]}"
                self.types.append(vehicle_type(title, value, first_seen))
        numbers = [self._type_numbers.get((title, value), -1) for value in values]
        return np.array(numbers, dtype=np.min_scalar_type(-1 - len(self.types)))[rows]

    def vehicles_in_order(self) -> tuple[Ints, pd.Series]:
        """New numbers, by id and not by first sight, then -1; and their ids. 007 and 7.0 are 7."""
        ids = _without_padding(self.vehicles.to_pandas().where(lambda ids: ~ids.isin(NO_VALUE)))
        numbers, distinct = pd.factorize(ids, sort=True)
        return np.append(numbers, -1).astype(np.int32), pd.Series(distinct)


@dataclass
class TripFile:
    """A file's rows. Its times stay text until `times.py` has read them into the rows."""

    table_name: str  # for errors
    name: str  # for notes, which may be passed on, and so name no local folder
    headers: tuple[str, ...]
    roles: Roles
    notes: Notes
    rows: pd.DataFrame
    times: dict[str, pd.Series]  # by role
    has_unit: bool = True  # whether the stated durations are known to be in seconds
    date_order: str | None = None

    @property
    def sides_in_utc(self) -> list[str]:
        in_utc = {role for role, column in self.roles.items() if _UTC.search(column.title)}
        return [side for side in SIDES if in_utc & {f"{side}_time", f"{side}_date"}]


def read_rows(
    table: RawTable,
    roles: Roles,
    staff: Sequence[TripColumn],
    unwanted: Sequence[tuple[str, str]],
    numbering: Numbering,
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """The rows as numbers, and the cells of each role of time as text."""
    filters = [(at, value) for name, value in unwanted for at in positions_of(name, table.header)]
    wanted = {column.position for column in (*roles.values(), *staff)} | {at for at, _ in filters}
    parts, times = [], []
    for batch in one_ahead(table.batches(sorted(wanted))):
        cells = {role: column.read(batch) for role, column in roles.items()}
        part = _trip_end("origin", cells, numbering, table.name)
        part |= _trip_end("destination", cells, numbering, table.name)
        part["trip_id"] = _hashed(cells["trip_id"]) if "trip_id" in cells else np.uint64(0)
        vehicles = cells.get("vehicle_id")
        part["vehicle"] = np.int32(-1) if vehicles is None else numbering.vehicle_numbers(vehicles)
        part["type"] = np.int8(-1)
        if typed := roles.get("vehicle_type"):
            part["type"] = numbering.type_numbers(typed.title, cells["vehicle_type"], table.name)
        marks = [rider_marks(column.title, batch[column.position]) for column in staff]
        part["rider"] = np.bitwise_or.reduce(marks) if marks else np.uint8(0)
        matches = [batch[at].str.lower() == value.lower() for at, value in filters]
        part["is_unwanted"] = np.any(matches, axis=0)
        parts.append(pd.DataFrame(part))
        times.append(pd.DataFrame({role: cells[role] for role in TIME_ROLES if role in cells}))
    if not parts:
        return pd.DataFrame(), {}
    return pd.concat(parts, ignore_index=True), dict(pd.concat(times).items())


def _trip_end(
    end: str, cells: Mapping[str, pd.Series], numbering: Numbering, file: str
) -> dict[str, Any]:
    """The station and the place. Two roles have cells of one name if they share a column."""
    ids, names, lats, lons = cells[end], *(cells.get(f"{end}_{f}") for f in ("name", "lat", "lon"))
    if names is not None and names.name == ids.name:
        ids = pd.Series("", index=ids.index, dtype="str")
    if lats is not None and lons is not None and lats.name == lons.name:
        lat, lon = points(lats)
    else:
        lat, lon = degrees(lats, len(ids)), degrees(lons, len(ids))
    is_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    lat, lon = np.where(is_place, [lat, lon], np.nan)
    return {end: numbering.spelling_numbers(ids, names, file), f"{end}_lat": lat, f"{end}_lon": lon}


def _hashed(ids: pd.Series) -> Ints:
    """Trip ids as 64-bit numbers; 0 is no id."""
    hashes = pd.util.hash_array(_without_padding(ids).to_numpy(dtype=object), categorize=False)
    return np.where(ids.isin(NO_VALUE), np.uint64(0), hashes | np.uint64(1))


def _without_padding(ids: pd.Series) -> pd.Series:
    """A copy from a spreadsheet may have 72 or 72.0 for 072."""
    if ids.str.endswith(".0").any():
        ids = ids.str.removesuffix(".0")
    return ids.str.lstrip("0")
