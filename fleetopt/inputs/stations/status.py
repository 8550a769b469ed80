"""Read today's vehicles and docks from a GBFS station_status file, as a design."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.reading import read_json
from fleetopt.files.sources import StrPath
from fleetopt.inputs.matching.lookup import find_in_list, with_listed_facts
from fleetopt.inputs.stations import feeds
from fleetopt.inputs.stations.station_list import AnyList, as_station_list
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import MAX_STATION_DOCKS

FLAGS = ("out_of_service", "unlimited")
_FEW_STATIONS = 10  # among fewer, differing docks may all be the planner's own edits


class _Stock(NamedTuple):
    vehicles: int
    docks: int  # of an unlimited station: its vehicles, until room is added
    out_of_service: bool
    unlimited: bool


def read_status(instance: Instance, path: StrPath, stations: AnyList | None = None) -> pd.DataFrame:
    """Vehicles available, and docks that are either free or hold one of them, at each station.

    The feed's ids come from `stations` (its station_information file), else from the list that
    the instance was fitted with, else they are taken to be the instance's own. Where any station
    is so, the columns `out_of_service` and `unlimited` say which. An unlimited station has more
    docks than a day's returns can fill.
    """
    name = printable(str(path))
    feed = _read_feed(Path(path), name)
    known = _as_listed(instance, stations)
    found = {
        row: _stock(feed[station.list_id], station.docks, station.virtual, name)
        for row, station in enumerate(known.itertuples())
        if station.list_id in feed
    }
    # Plain numbers as ids make two systems share a few by chance, but not half of either.
    if not found or 2 * len(found) < min((known["list_id"] != "").sum(), len(feed)):
        raise InputError(
            f"{name}: the instance has {len(found):,} of its {counted(len(feed), 'station')}, so "
            "it is another system's, or its ids are not the trips'.",
            "For the same system, give the feed's station_information file, to `fleetopt fit "
            "--stations` or to `fleetopt today --stations`.",
        )
    stock = pd.DataFrame(found.values(), index=list(found))
    _warn_of_differences(known, stock, printable(Path(path).name))
    stock["docks"] += stock["unlimited"] * _room_for_a_day(instance)[stock.index]
    stock.insert(0, "station", known["station"])
    unused = [flag for flag in FLAGS if not stock[flag].any()]
    return stock.drop(columns=unused).reset_index(drop=True)


def _read_feed(path: Path, name: str) -> dict[str, dict[str, Any]]:
    """The entries that count their vehicles, by id. Of two with one id, the first."""
    feed: dict[str, dict[str, Any]] = {}
    for entry in feeds.feed_stations(read_json(path)):
        station = feeds.feed_text(entry.get("station_id"))
        if _count(entry, feeds.VEHICLES, name) is not None and station:
            feed.setdefault(station, entry)
    if not feed:
        raise InputError(
            f"{name}: there are no counts of vehicles under data.stations. "
            "Give a GBFS station_status file."
        )
    return feed


def _as_listed(instance: Instance, stations: AnyList | None) -> pd.DataFrame:
    """The instance's stations, with their id in the feed and whether they are virtual."""
    known = instance.stations
    if stations is None:
        is_virtual = known["virtual"].str.lower().isin(feeds.YES) if "virtual" in known else False
        return known.assign(list_id=known.get("list_id", known["station"]), virtual=is_virtual)
    listed = as_station_list(stations)
    found = with_listed_facts(known, listed, find_in_list(known, listed))
    return found.assign(name=known["name"], docks=found["docks"].fillna(known["docks"]))


def _stock(entry: dict[str, Any], capacity: float, is_virtual: bool, name: str) -> _Stock:
    not_installed, not_renting, not_returning = (
        feeds.is_off(entry.get(flag)) for flag in feeds.SERVICE_FLAGS
    )
    vehicles = _count(entry, feeds.VEHICLES, name) or 0
    free = _count(entry, (feeds.FREE_DOCKS,), name)
    # GBFS leaves the free docks out where docking is unlimited; some feeds write 0 instead.
    has_capacity = capacity > 0
    unlimited = (
        (is_virtual or not has_capacity)
        if free is None
        else (is_virtual and not has_capacity and free == 0)
    )
    if free is None:
        free = 0 if unlimited else max(int(capacity) - vehicles, 0)
    if not_installed or not_renting:
        vehicles = 0
    if not_installed or not_returning:
        free, unlimited = 0, False
    is_out = not_installed or not_renting or not_returning
    return _Stock(vehicles, vehicles + free, is_out, unlimited)


def _count(entry: dict[str, Any], keys: tuple[str, ...], name: str) -> int | None:
    for key in keys:
        if text := feeds.feed_text(entry.get(key)):
            if not text.isdecimal() or float(text) > MAX_STATION_DOCKS:
                raise InputError(
                    f"{name}, station {quoted(entry.get('station_id'))}: {key} {quoted(text)} is "
                    "not a count. Download the file again."
                )
            return int(text)
    return None


def _room_for_a_day(instance: Instance) -> Ints:
    """Free docks that each station's returns will not fill, even if no vehicle leaves."""
    demand, history, plan = instance.demand, instance.history, instance.rebalancing
    most = demand.groupby("destination", observed=False)["trips"].sum().to_numpy()
    if history is not None and len(history):
        by_day = history.groupby(["destination", "day"], observed=False).size()
        most = np.maximum(most, by_day.groupby("destination", observed=False).max())
    most = most * max(instance.settings.demand_scale, 1)
    if plan is not None:
        most = most + plan.groupby("destination", observed=False)["vehicles"].sum()
    # A Poisson count passes this with a chance below 1e-15.
    return np.asarray(most + 10 * np.sqrt(most) + 20).astype(int)


def _warn_of_differences(known: pd.DataFrame, stock: pd.DataFrame, name: str) -> None:
    def named(rows: pd.Index) -> str:
        labels = map(station_label, records(known.loc[rows]))
        return f"{counted(len(rows), 'station')}: {some(labels, 10)}"

    if len(missing := known.index.difference(stock.index)):
        warn(f"{name} has no counts for {named(missing)}.")
    if len(closed := stock.index[stock["out_of_service"]]):
        warn(f"Out of service, so only what riders can use counts, at {named(closed)}.")
    if len(unlimited := stock.index[stock["unlimited"]]):
        warn(
            f"Docking is unlimited, shown as more docks than a day can fill, at {named(unlimited)}."
        )
    ordinary = stock[~stock["out_of_service"] & ~stock["unlimited"]]
    ratio = (ordinary["docks"] / known["docks"]).dropna()
    # Broken vehicles and docks take a few off a station's count, but seldom a quarter.
    if len(ratio) >= _FEW_STATIONS and ratio.between(0.75, 1.05).mean() < 0.5:
        warn(f"{name}: most stations' docks differ from the instance's. Is it the same system's?")
