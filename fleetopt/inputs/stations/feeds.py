"""Read the parts of a GBFS document, versions 1 to 3."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.errors import InputError
from fleetopt.files.dates import parse_stamps
from fleetopt.files.excel_parquet import cell_text
from fleetopt.instance.settings import is_timezone

_OFF = re.compile(
    r"0(\.0)?|false|f|n|non?|nein|off(line)?|cls|(not|non|out|hors|fuera|au[sß]+er)[ _].*"
    r"|(clos|inactiv|inoperat|unavail|maint|decom|remov|retir|disab|suspen|ferm|cerr|gesch).*",
    re.IGNORECASE,
)
STATION_LIST, STATUS, SYSTEM = "station_information", "station_status", "system_information"
VEHICLES = ("num_vehicles_available", "num_bikes_available")
EBIKES, DISABLED = "num_ebikes_available", ("num_vehicles_disabled", "num_bikes_disabled")
BY_TYPE = ("vehicle_types_available", "num_bikes_available_types")
PARTS = {"ebikes": (EBIKES, *BY_TYPE), "disabled": DISABLED}  # of the stock, with their fields
TYPES, CHARGING = "vehicle_types", "is_charging_station"
FREE_DOCKS = "num_docks_available"
FREE_DOCKS_BY_TYPE = "vehicle_docks_available"
CAPACITY_BY_TYPE = r"vehicle_(docks_|types?_)?capacity"
AREA = "station_area"
VALET = "is_valet_station"
SERVICE_FLAGS = ("is_installed", "is_renting", "is_returning")
_FIRST_TIME = 1e9  # in 2001; feeds write 0, or a day in 1970, for never
_LAST_TIME = 2**32


def feed_stations(document: Any, listed: str = "stations") -> list[dict[str, Any]]:
    """The entries under data.stations, or another such list; none in other documents."""
    for key in ("data", listed):
        document = document.get(key, document) if isinstance(document, dict) else document
    if not isinstance(document, list):
        return []
    return [entry for entry in document if isinstance(entry, dict)]


def station_id(entry: dict[str, Any]) -> Any:
    return entry.get("station_id", entry.get("id"))


def counts_by_type(entry: dict[str, Any]) -> list[tuple[str, int]] | None:
    """Of ids and counts, as in the standard, or of names as keys. None if any is unreadable."""
    stated = entry.get(BY_TYPE[0], entry.get(BY_TYPE[1]))
    counts: list[tuple[Any, Any]] = []
    for item in stated if isinstance(stated, list) else [stated]:
        if not isinstance(item, dict):
            return None
        is_standard = "vehicle_type_id" in item
        counts += [(item["vehicle_type_id"], item.get("count"))] if is_standard else item.items()
    if not counts and any(map(entry.get, VEHICLES)):
        return None
    is_sound = all(type(count) is int and count >= 0 for _, count in counts)
    return [(str(name), count) for name, count in counts] if is_sound else None


def listed_feeds(document: Any) -> dict[str, str]:
    """A gbfs.json's addresses by the feeds' names; none if this is another kind of document.

    Before version 3 there is a list for each language. The first that has a feed gives it.
    """
    data = document.get("data") if isinstance(document, dict) else None
    lists = [data, *data.values()] if isinstance(data, dict) else []
    addresses: dict[str, str] = {}
    for listed in lists:
        entries = listed.get("feeds") if isinstance(listed, dict) else None
        for entry in entries if isinstance(entries, list) else []:
            match entry:
                case {"name": str(name), "url": str(url)} if url.strip():
                    addresses.setdefault(name.removesuffix(".json"), url.strip())
    return addresses


def stated_timezone(document: Any) -> str | None:
    """That of a system_information file, if it is a known one."""
    match document:
        case {"data": {"timezone": str(name)}} if is_timezone(name):
            return name
    return None


def ttl_seconds(document: Any) -> float:
    """How long the publisher says that a document holds."""
    stated = feed_text(document.get("ttl")) if isinstance(document, dict) else ""
    return float(stated) if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", stated) else 0.0


def last_updated(document: Any) -> dt.datetime | None:
    """Where the document states it with its zone, as GBFS asks."""
    stated = latest_time([document.get("last_updated")]) if isinstance(document, dict) else None
    return stated if stated and stated.tzinfo else None


def latest_time(stamps: Iterable[Any]) -> dt.datetime | None:
    """Of Unix times or written ones. It has no zone if they are local, and none is None."""
    try:
        [read] = parse_stamps([pd.Series(list(map(feed_text, stamps)), dtype="str")], "", None, "")
    except InputError:  # the order of day and month is open
        return None
    in_utc = read.seconds - np.nan_to_num(read.offset)
    is_time = (in_utc > _FIRST_TIME) & (in_utc < _LAST_TIME)
    if not is_time.any():
        return None
    latest = np.where(is_time, in_utc, 0).argmax()
    clock, offset = dt.datetime.fromtimestamp(read.seconds[latest], dt.UTC), read.offset[latest]
    is_zone = abs(offset) < 86_400
    return clock.replace(tzinfo=dt.timezone(dt.timedelta(seconds=offset)) if is_zone else None)


def feed_text(value: Any) -> str:
    return cell_text(value).encode(errors="replace").decode().strip()


def is_off(value: Any) -> bool:
    """Whether a flag says no, or a status says closed. One that is missing says nothing."""
    return _OFF.fullmatch(feed_text(value)) is not None


def are_off(texts: pd.Series) -> Mask:
    return np.array([is_off(text) for text in texts], dtype=bool)
