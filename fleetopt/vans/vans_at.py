"""Read where the vans are: `van`, `station` or `lat` and `lon`, `load`, and optional columns."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.core.hours import DAY_MIN, doubt_about_end, names_half_of_day
from fleetopt.core.words import clock, quoted
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import ColumnReader, find_stations, unknown_station
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import MAX_CAPACITY, MAX_VANS
from fleetopt.instance.typed_tables import typed_table

AnyVans: TypeAlias = pd.DataFrame | StrPath

_COLUMNS = ["van", "station", "lat", "lon", "load", "until", "capacity"]
_FURTHEST_KM = 50  # from any station; a van further off has a wrong place
_MOST_OVERDUE_MIN = 480  # an `until` that lies further back is tomorrow's


class VanAt(NamedTuple):
    name: str
    station: int  # where it stands, or the nearest one
    km_away: float
    load: int
    until: float  # from today's midnight; infinite where it need not return


class VansOut(NamedTuple):
    vans: list[VanAt]
    capacity: int
    doubts: list[str]  # about how the table was read


def read_vans_at(given: AnyVans, instance: Instance, minute: float) -> VansOut:
    sheet = typed_table(given, "vans_at", _COLUMNS)
    problems: list[str] = []
    table = ColumnReader(sheet, ["lat", "lon", "load", "capacity"], problems)
    by_place = "lat" in sheet.frame or "lon" in sheet.frame
    if not table.has("van", *(["lat", "lon"] if by_place else ["station"]), "load"):
        raise InputError(problems)
    if not 1 <= len(sheet.frame) <= MAX_VANS:
        raise InputError(f"{sheet.name}: give a row for each van, from 1 to {MAX_VANS:,} of them.")

    names = table.text("van")
    table.refuse((names == "").to_numpy(), "van", "is empty. Give the van a name or a number.")
    table.refuse(names.duplicated().to_numpy(), "van", "is listed twice. Keep one row.")
    capacity, doubts = _capacity(table, instance.settings.vans.capacity)
    load = table.number("load", 0, 1e9, whole=True)
    too_many = f"is more than a van's capacity of {capacity:,}. Correct it, or vans.capacity."
    table.refuse(load > capacity, "load", too_many)
    station, km_away = _stations(table, instance)
    typed = table.minutes("until", required=False)
    if problems:
        raise InputError(problems)
    until = np.where(typed < minute - _MOST_OVERDUE_MIN, typed + DAY_MIN, typed)
    columns = station, km_away, load.astype(int), np.where(np.isnan(until), math.inf, until)
    vans = list(map(VanAt, names, *(column.tolist() for column in columns)))
    return VansOut(
        vans, capacity, [*doubts, *_doubts_about_until(vans, table.text("until"), minute)]
    )


def _capacity(table: ColumnReader, usual: int) -> tuple[int, list[str]]:
    """The table's, where all its vans are alike. A plan knows only one size of van."""
    given = table.number("capacity", 1, MAX_CAPACITY, whole=True, required=False)
    sizes = set(np.nan_to_num(given, nan=usual).astype(int).tolist())
    if len(sizes) == 1:
        return sizes.pop(), []
    return usual, [
        f"The capacity column is not used, as the vans differ: each is planned to hold {usual:,}. "
        f"For tours that fit them all, give every van a capacity of {min(sizes):,}."
    ]


def _doubts_about_until(vans: list[VanAt], typed: pd.Series, minute: float) -> Iterator[str]:
    for van, text in zip(vans, typed, strict=True):
        if text and not names_half_of_day(text):
            days_later, until = divmod(van.until, DAY_MIN)
            if remedy := doubt_about_end(minute, until):
                when = "tomorrow" if days_later else "today, which has passed"
                yield f"Van {quoted(van.name)} is due back at {clock(until)} {when}. {remedy}"


def _by_id_or_name(table: ColumnReader, instance: Instance) -> Ints:
    """Each row's station, or -1. An id counts before a name."""
    texts, stations = table.text("station"), instance.stations
    by_name = defaultdict(set)
    for number, (station, name) in enumerate(
        zip(stations["station"], stations["name"], strict=True)
    ):
        for spelling in (name, f"{station} {name}", station):
            by_name[" ".join(spelling.casefold().split())].add(number)
    by_name.pop("", None)
    named = [by_name.get(" ".join(text.casefold().split()), set()) for text in texts]
    by_id, counts = find_stations(pd.Index(texts), instance.ids), np.array(list(map(len, named)))
    table.refuse((by_id < 0) & (counts > 1), "station", "is the name of several. Give its id.")
    is_unknown = (by_id < 0) & (counts == 0) & (texts != "").to_numpy()
    known = [*instance.ids, *stations["name"]]
    table.refuse(is_unknown, "station", lambda text: unknown_station(text, known))
    return np.where(by_id >= 0, by_id, [min(found, default=-1) for found in named])


def _stations(table: ColumnReader, instance: Instance) -> tuple[Ints, Floats]:
    """A named station counts before a place."""
    station, km_away = np.full(len(table.frame), -1), np.zeros(len(table.frame))
    if "station" in table.frame:
        station = _by_id_or_name(table, instance)
    is_unnamed = (table.text("station") == "").to_numpy()
    if "lat" not in table.frame:
        table.refuse(is_unnamed, "station", "is empty. Name a station.")
        return station, km_away
    lat, lon = (table.number(c, -n, n, required=False) for c, n in (("lat", 90), ("lon", 180)))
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
