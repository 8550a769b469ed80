"""Station lists and status files: GBFS 1, 2 and 3, or a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import printable, quoted, some
from fleetopt.files.encoding import legacy_note
from fleetopt.files.numbers import NOT_GIVEN, parse_numbers
from fleetopt.files.reading import is_json, raw_tables, read_json
from fleetopt.files.sources import StrPath
from fleetopt.files.typed import cell_text
from fleetopt.instance.checks import refuse_too_many_stations
from fleetopt.instance.settings import MAX_STATION_DOCKS
from fleetopt.trips.one_file import degrees
from fleetopt.trips.vocabulary import read_header

FACTS = ["name", "lat", "lon", "docks"]
_GBFS_KEYS = ("station_id", "short_name", "legacy_id", "external_id")


def read_station_list(path: StrPath) -> pd.DataFrame:
    """The `FACTS`, after one column for every key that trips might use; the list's own is first."""
    path, name = Path(path), printable(str(path))
    is_feed = is_json(path) or (path.suffix.lower() == ".json" and path.is_file())
    keys, facts = _from_gbfs(path, name) if is_feed else _from_table(path, name)
    refuse_too_many_stations(len(facts), name)
    lat, lon = (degrees(facts[axis], len(facts)) for axis in ("lat", "lon"))
    docks, unreadable = parse_numbers(facts["docks"].str.replace(r"[.,]0+$", "", regex=True))
    wrong = unreadable | (docks < 0) | (docks > MAX_STATION_DOCKS) | (np.floor(docks) < docks)
    faults = [("docks", wrong, "a whole number")]
    for axis, values, most in (("lat", lat, 90), ("lon", lon, 180)):
        is_given = ~facts[axis].str.lower().isin(NOT_GIVEN).to_numpy()
        faults.append(
            (axis, is_given & ~(np.abs(values) <= most), f"degrees from -{most} to {most}")
        )
    problems = [
        f"{name}, row {row}: {column} {quoted(cell)} is not {expected}. Correct "
        "it or leave it empty."
        for column, is_wrong, expected in faults
        for row, cell in facts[column][is_wrong].head(10).items()
    ]
    if problems:
        raise InputError(problems)
    lat, lon = np.where((lat == 0) & (lon == 0), np.nan, [lat, lon]).round(7)
    listed = keys.assign(name=facts["name"], lat=lat, lon=lon, docks=docks)
    return listed.reset_index(drop=True)


def gbfs_stations(path: Path) -> list[dict[str, Any]]:
    found = read_json(path)
    for key in ("data", "stations"):
        found = found.get(key, found) if isinstance(found, dict) else found
    if not isinstance(found, list) or not found or not all(isinstance(s, dict) for s in found):
        raise InputError(
            f"{printable(str(path))}: there is no list of stations under data.stations. "
            "Give a GBFS station_information or station_status file."
        )
    return found


def gbfs_text(value: Any) -> str:
    """GBFS 3 gives texts in several languages; the first is taken."""
    if isinstance(value, list):
        value = value[0] if value else ""
    text = cell_text(value.get("text") if isinstance(value, dict) else value)
    return text.encode(errors="replace").decode().strip()


def _from_gbfs(path: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    stations = gbfs_stations(path)
    if not any("name" in station or "lat" in station for station in stations):
        raise InputError(
            f"{name}: these stations have no names or places. Give station_information.json; "
            "a station_status file goes to `fleetopt today`."
        )
    fields = (*_GBFS_KEYS, "name", "lat", "lon", "capacity")
    rows = [[gbfs_text(station.get(field)) for field in fields] for station in stations]
    frame = pd.DataFrame(rows, columns=[*_GBFS_KEYS, *FACTS], index=range(1, len(rows) + 1))
    return frame[list(_GBFS_KEYS)], frame[FACTS]


def _role(header_text: str) -> str | None:
    header = read_header(header_text)
    if header.says("lat") or header.words == ("y",):
        return "lat"
    if header.says("lon") or header.words == ("x",):
        return "lon"
    is_count = "dock" in header.words and {"count", "total", "num", "number"} & set(header.words)
    if header.says("docks") or is_count or header_text.lower().endswith("capacity"):
        is_partial = {"available", "free", "empty", "disabled", "min", "max"} & set(header.words)
        return None if is_partial else "docks"
    if header.says("other", "time"):
        return None
    if header.says("id") or header.words == ("short", "name"):
        return "key"
    if header.says("name"):
        return "name"
    return "label" if header.says("station") and len(header.words) == 1 else None


def _score(row: Sequence[str]) -> int:
    return sum(_role(cell) is not None for cell in row if not any(c.isdigit() for c in cell))


def _from_table(path: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    headers: list[str] = []
    for table in raw_tables(path, _score):
        headers, roles = table.header, [_role(header) for header in table.header]
        if not {"key", "name", "label"} & set(roles):
            continue
        cells = table.read()
        if table.is_legacy_text:
            warn(legacy_note(table.name))
        if table.ragged:
            row, found = table.ragged[0]
            raise InputError(
                f"{table.name}, row {row}: {len(found)} cells under a header of {len(headers)}. "
                f"Put quotes around a cell that holds {quoted(table.delimiter)}."
            )
        # A column called just "Station" holds names beside ids, and ids beside names.
        if "name" not in roles and "label" in roles and "key" in roles:
            roles[roles.index("label")] = "name"
        keys = {f"{headers[at]} ": cells[at] for at, r in enumerate(roles) if r in ("key", "label")}
        facts = {fact: cells[roles.index(fact)] if fact in roles else "" for fact in FACTS}
        index = cells.index
        return pd.DataFrame(keys, index=index), pd.DataFrame(facts, index=index, dtype="str")
    raise InputError(
        f"{name}: no column of station ids or names among {some(headers, 12) or 'none'}. "
        'Call one "station_id" or "name".'
    )
