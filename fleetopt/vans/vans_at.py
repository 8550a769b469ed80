"""Read where the vans are: `van`, `station` or `lat` and `lon`, `load`, and perhaps `until`."""

import math
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.core.hours import DAY_MIN
from fleetopt.files.reading import Sheet, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import MAX_VANS

AnyVans: TypeAlias = pd.DataFrame | StrPath

_COLUMNS = ["van", "station", "lat", "lon", "load", "until"]
_FURTHEST_KM = 50  # from any station; a van further off has a wrong place
_MOST_OVERDUE_MIN = 480  # an `until` that lies further back is tomorrow's


class VanAt(NamedTuple):
    name: str
    station: int  # where it stands, or the nearest one
    km_away: float
    load: int
    until: float  # from today's midnight; infinite where it need not return


def read_vans_at(given: AnyVans, instance: Instance, minute: float) -> list[VanAt]:
    is_table = isinstance(given, pd.DataFrame)
    sheet = Sheet("vans_at", given) if is_table else read_sheet(Path(given), _COLUMNS)
    problems: list[str] = []
    table = ColumnReader(sheet, ["lat", "lon", "load"], problems)
    by_place = "lat" in sheet.frame or "lon" in sheet.frame
    if not table.has("van", *(["lat", "lon"] if by_place else ["station"]), "load"):
        raise InputError(problems)
    if not 1 <= len(sheet.frame) <= MAX_VANS:
        raise InputError(f"{sheet.name}: give a row for each van, from 1 to {MAX_VANS:,} of them.")

    names = table.text("van")
    table.refuse((names == "").to_numpy(), "van", "is empty. Give the van a name or a number.")
    table.refuse(names.duplicated().to_numpy(), "van", "is listed twice. Keep one row.")
    load, capacity = table.number("load", 0, 1e9, whole=True), instance.settings.vans.capacity
    too_many = f"is more than a van's capacity of {capacity:,}. Correct it, or vans.capacity."
    table.refuse(load > capacity, "load", too_many)
    station, km_away = _stations(table, instance)
    until = table.minutes("until", required=False)
    if problems:
        raise InputError(problems)
    until = np.where(until < minute - _MOST_OVERDUE_MIN, until + DAY_MIN, until)
    columns = station, km_away, load.astype(int), np.where(np.isnan(until), math.inf, until)
    return list(map(VanAt, names, *(column.tolist() for column in columns)))


def _stations(table: ColumnReader, instance: Instance) -> tuple[Ints, Floats]:
    """A named station counts before a place."""
    station, km_away = np.full(len(table.frame), -1), np.zeros(len(table.frame))
    if "station" in table.frame:
        named = table.station("station", instance.ids, required="lat" not in table.frame)
        station = named.codes.astype(np.int64)
    if "lat" not in table.frame:
        return station, km_away
    lat, lon = (table.number(c, -n, n, required=False) for c, n in (("lat", 90), ("lon", 180)))
    is_unnamed = (table.text("station") == "").to_numpy()
    for column, degrees in (("lat", lat), ("lon", lon)):
        has_no_place = is_unnamed & np.isnan(degrees)
        table.refuse(has_no_place, column, "gives no place. Give a station, or lat and lon.")
    places = positions_km(pd.DataFrame({"lat": lat, "lon": lon}))
    km = np.nan_to_num(cdist(places, positions_km(instance.stations)), nan=math.inf)
    is_far = is_unnamed & ~np.isnan(lat + lon) & (km.min(axis=1) > _FURTHEST_KM)
    table.refuse(
        is_far,
        "lat",
        f"and its lon are not within {_FURTHEST_KM} km of any place in stations.csv. "
        "Check that they are not swapped, or name a station.",
    )
    return np.where(is_unnamed, km.argmin(axis=1), station), np.where(is_unnamed, km.min(axis=1), 0)
