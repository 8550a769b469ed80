"""One table of trips into compact arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.threads import one_ahead
from fleetopt.core.words import counted, quoted
from fleetopt.files.coordinates import degrees
from fleetopt.files.encoding import legacy_note
from fleetopt.files.reading import header_key
from fleetopt.files.sources import damaged
from fleetopt.files.table import RawTable
from fleetopt.instance.checks import refuse_too_many_stations
from fleetopt.trips.clock import ClockOptions, trip_times
from fleetopt.trips.identity import number_key

NO_VALUE = ("", "\\N", "NULL", "null", "Null", "None", "NaN", "nan", "N/A", "#N/A")
_STAFF = r"(?i)(staff|maintenance|operator|technician|mechanic|rebalanc\w*|test(ing)?)"
_TIME_ROLES = ("start_time", "start_date", "end_time", "end_date", "duration")
_SEPARATOR = "\x1f"


@dataclass
class Spellings:
    """Numbers every pair of id and name met so far, in any file."""

    numbers: dict[tuple[str, str], int] = field(default_factory=dict)

    def number(self, ids: pd.Series, names: pd.Series | None, file: str) -> Ints:
        rows, distinct = pd.factorize(ids if names is None else ids + _SEPARATOR + names)
        found = []
        for text in distinct.tolist():
            station, _, name = text.partition(_SEPARATOR)
            # NA is a real id, unless a name column has nothing to say about it either.
            if names is not None and station == "NA" and name in ("NA", *NO_VALUE):
                station = name = ""
            key = ("" if station in NO_VALUE else station, "" if name in NO_VALUE else name)
            found.append(self.numbers.setdefault(key, len(self.numbers)) if any(key) else -1)
        refuse_too_many_stations(len({station or name for station, name in self.numbers}), file)
        return np.array(found, dtype=np.int32)[rows]


@dataclass
class Vehicles:
    """Numbers every vehicle id met so far, in any file."""

    numbers: dict[str, int] = field(default_factory=dict)

    def number(self, ids: pd.Series | None, rows: int) -> Ints:
        if ids is None:
            return np.full(rows, -1, dtype=np.int32)
        places, distinct = pd.factorize(ids)
        found = [
            -1 if text in NO_VALUE else self.numbers.setdefault(number_key(text), len(self.numbers))
            for text in distinct.tolist()
        ]
        return np.array(found, dtype=np.int32)[places]


@dataclass(frozen=True)
class FileTrips:
    rows: pd.DataFrame
    malformed: int
    notes: list[str]


def read_one_file(
    table: RawTable,
    roles: Mapping[str, int],
    options: ClockOptions,
    unwanted: list[tuple[str, str]],
    spellings: Spellings,
    vehicles: Vehicles,
) -> FileTrips:
    keys = [header_key(name) for name in table.header]
    filters = [(keys.index(header_key(c)), v) for c, v in unwanted if header_key(c) in keys]
    columns = sorted({*roles.values(), *(at for at, _ in filters)})
    parts, time_cells = [], []
    for batch in one_ahead(table.batches(columns)):
        cells = {role: batch[at] for role, at in roles.items()}
        part = _ends(cells, spellings, table.name)
        part["trip_id"] = _hashed(cells.get("trip_id"), len(batch))
        part["vehicle"] = vehicles.number(cells.get("vehicle_id"), len(batch))
        rider = cells.get("rider_type")
        part["is_staff"] = rider is not None and rider.str.fullmatch(_STAFF).to_numpy(dtype=bool)
        part["is_unwanted"] = False
        for at, value in filters:
            part["is_unwanted"] |= (batch[at].str.lower() == value.lower()).to_numpy(dtype=bool)
        parts.append(part)
        time_cells.append(pd.DataFrame({r: cells[r] for r in _TIME_ROLES if r in cells}))
    if table.is_cut_short:
        raise damaged(table.name, f"it ends in the middle of row {table.ragged[-1][0]}")
    notes = []
    if table.ragged:
        notes.append(
            f"{table.name}: {counted(len(table.ragged), 'row')} with more or fewer cells than the "
            f"header, the first at row {table.ragged[0][0]}."
        )
    if table.is_legacy_text:
        notes.append(legacy_note(table.name, table.legacy_bytes))
    if not any(len(part) for part in parts):
        return FileTrips(pd.DataFrame(), len(table.ragged), notes)
    rows, texts = pd.concat(parts, ignore_index=True), pd.concat(time_cells)
    del parts, time_cells
    header = table.header[roles["duration"]] if "duration" in roles else ""
    times = trip_times(dict(texts.items()), table.name, header, options)
    for role, values in (("start_time", times.start), ("end_time", times.end)):
        cells_of = texts[role if role in texts else "duration"]
        unread = cells_of[np.isnan(values)]
        if len(unread := unread[~unread.isin(NO_VALUE)]):
            notes.append(
                f"{table.name}, row {unread.index[0]}: {quoted(unread.iloc[0])} is not a time "
                f"({counted(len(unread), 'row')} like it)."
            )
            break
    rows = rows.assign(start=times.start, end=times.end, length=times.length)
    return FileTrips(rows, len(table.ragged), notes + times.notes)


def _ends(cells: Mapping[str, pd.Series], spellings: Spellings, file: str) -> pd.DataFrame:
    part: dict[str, Ints | Floats] = {}
    for end in ("origin", "destination"):
        ids, names = cells[end], cells.get(f"{end}_name")
        if names is not None and names.name == ids.name:
            ids = pd.Series("", index=ids.index, dtype="str")
        part[end] = spellings.number(ids, names, file)
        lat, lon = (degrees(cells.get(f"{end}_{axis}"), len(ids)) for axis in ("lat", "lon"))
        is_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
        part[f"{end}_lat"], part[f"{end}_lon"] = np.where(is_place, [lat, lon], np.nan)
    return pd.DataFrame(part)


def _hashed(ids: pd.Series | None, rows: int) -> Ints:
    """Trip ids as 64-bit numbers; 0 is no id."""
    if ids is None:
        return np.zeros(rows, dtype=np.uint64)
    hashes = pd.util.hash_array(ids.to_numpy(dtype=object), categorize=False)
    return np.where(ids.isin(NO_VALUE), np.uint64(0), hashes)
