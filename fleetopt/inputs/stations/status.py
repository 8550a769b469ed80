"""Turn a status into today's vehicles and docks at an instance's stations, as a design."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.addresses import is_address
from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.matching.lookup import find_in_list, match_stations, with_listed_facts
from fleetopt.inputs.matching.names import name_key
from fleetopt.inputs.stations import feeds
from fleetopt.inputs.stations.counts import ebike_share
from fleetopt.inputs.stations.feed_types import FeedTypes, saved_json, saved_types
from fleetopt.inputs.stations.live_feed import LiveFeed
from fleetopt.inputs.stations.station_list import (
    AnyList,
    StationList,
    as_station_list,
    list_tables,
    station_list,
)
from fleetopt.inputs.stations.status_counts import FEWEST_TO_TELL
from fleetopt.inputs.stations.status_table import status_in
from fleetopt.instance.instance import Instance
from fleetopt.instance.unlimited import is_marked
from fleetopt.network.peak_traffic import most_in_a_day

FLAGS = ("out_of_service", "unlimited")
_BROKEN_SHARE = 0.15  # of the docks, by which a status may fall short of a list
_FEW_STATIONS = 10  # among fewer, differing docks may all be the planner's own edits
_CORRECT_THEM = (
    'If a column was misread, name the right one, as in --status-column vehicles="HEADER".'
)


class StatusOptions(NamedTuple):
    """How to read a status."""

    stations: AnyList | None = None
    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    headers: Headers | None = None
    needs_timezone: bool = False


class Stock(NamedTuple):
    """What stands at some stations, and what its source says of itself."""

    stations: pd.DataFrame
    taken: dt.datetime | None = None  # by its own word
    columns: Mapping[str, str] | None = None  # role to header, unless it is a design
    timezone: str | None = None  # a feed's, where it was needed
    saved: dt.datetime | None = None  # its file; the counts are no newer
    ebikes: pd.Series | None = None  # among the vehicles, by station, if a status tells of any


def read_status(
    instance: Instance,
    path: StrPath,
    stations: AnyList | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    headers: Headers | None = None,
) -> pd.DataFrame:
    """Vehicles available, and docks that are either free or hold one of them, at each station.

    The status is a GBFS station_status, by its path or web address or that of the gbfs.json, or
    any table of stations with their vehicles. Its ids come from `stations` (its station list),
    else from the list that the gbfs.json names or that the instance was fitted with, else they
    are taken to be the instance's own. Where any station is so, the columns `out_of_service` and
    `unlimited` say which. An unlimited station has more docks than a day's returns can fill.

    The result's `attrs["columns"]` has the header that was taken for each role, and `columns`
    corrects that. `headers` are sent with the requests to a web address.
    Where the status counts e-bikes, `attrs["ebike_share"]` is their share of the vehicles.
    """
    stock = read_stock(instance, path, StatusOptions(stations, columns, encoding, headers))
    stock.stations.attrs["columns"] = stock.columns
    if stock.ebikes is not None:
        vehicles = stock.stations["vehicles"].to_numpy()
        stock.stations.attrs["ebike_share"] = ebike_share(stock.ebikes.to_numpy(), vehicles)
    return stock.stations


def read_stock(instance: Instance, path: StrPath, options: StatusOptions) -> Stock:
    stations, zone, name = options.stations, None, printable(str(path))
    if is_address(path):
        feed = LiveFeed(path, options.headers)
        if stations is None and feed.lists(feeds.STATION_LIST):
            stations = station_list(feed.get(feeds.STATION_LIST).table(), {})
        if options.needs_timezone:
            zone = feed.timezone()
        document = feed.get(feeds.STATUS)
        tables, name = iter([document.table()]), document.name
        types = FeedTypes(feed.vehicle_types)
    else:
        tables, types = list_tables(Path(path), options.encoding), saved_types([Path(path)])
    unchecked = status_in(tables, name, options.columns or {})
    known = _as_listed(instance, stations)
    rows = _rows_of(known, unchecked.listed, name)
    listed_docks = np.full(len(unchecked.listed), np.nan)
    listed_docks[rows[rows >= 0]] = known["docks"][rows >= 0]
    status = unchecked.with_counts(listed_docks)
    if "ebikes" not in status.columns:
        content = document.content if is_address(path) else saved_json([Path(path)], status.name)
        status = _with_ebikes_by_type(status, content, types)

    found = status.stations.iloc[rows[rows >= 0]].set_axis(known.index[rows >= 0])
    found = _without_guesses(found, known, status).dropna(subset="vehicles")
    columns = dict(status.columns)
    if "docks" not in (options.columns or {}) and _are_docks_the_free_ones(found, known, status):
        found = found.assign(free_docks=found["docks"].fillna(0), docks=np.nan)
        columns["free_docks"] = columns.pop("docks")
    # A valet works for some hours, so the flag in an instance says nothing of now.
    is_valet_now = found["valet"] | (known["valet"][found.index] & (stations is not None))
    stock = _stock(found, known.loc[found.index], is_valet_now)
    _warn_of_differences(known, stock, printable(status.name))
    if stock["unlimited"].any():
        stock["docks"] += stock["unlimited"] * most_in_a_day(instance, "destination")[stock.index]
    stock.insert(0, "station", known["station"])
    unused = [flag for flag in FLAGS if not stock[flag].any()]
    ebikes = found["ebikes"].mask(stock["vehicles"] < found["vehicles"], 0)  # out of service
    told = ebikes.set_axis(stock["station"]) if ebikes.notna().any() else None
    stock = stock.drop(columns=unused).reset_index(drop=True)
    return Stock(stock, status.taken, columns, zone, ebikes=told)


def _with_ebikes_by_type(status: StationList, content: Any, types: FeedTypes) -> StationList:
    """A table of a feed has only the totals of its counts by type, so those come from the feed."""
    entries = feeds.feed_stations(content)
    ids = pd.Index([feeds.feed_text(feeds.station_id(entry)) for entry in entries])
    ebikes = pd.Series([types.ebikes(entry) for entry in entries], ids, dtype=float)
    if types.met:
        warn(f"{printable(status.name)}: {types.note()}")
    if types.unplaced or not types.met:
        return status
    ebikes = status.stations["station"].map(ebikes[~ids.duplicated(False)])
    return replace(status, stations=status.stations.assign(ebikes=ebikes))


def _as_listed(instance: Instance, stations: AnyList | None) -> pd.DataFrame:
    """The instance's stations, with their id in the feed and whether they are virtual or valet."""
    known = instance.stations
    if stations is None:
        marks = {flag: is_marked(known, flag) for flag in ("virtual", "valet")}
        return known.assign(list_id=known.get("list_id", known["station"]), **marks)
    listed = as_station_list(stations)
    found = with_listed_facts(known, listed, find_in_list(known, listed))
    return found.assign(name=known["name"], docks=found["docks"].fillna(known["docks"]))


def _rows_of(known: pd.DataFrame, status: StationList, name: str) -> Ints:
    """Each station's row in the status, or -1. Stations that share an id share a row."""
    ids = known[known["list_id"] != ""].drop_duplicates("list_id")
    by_own_id = match_stations(ids.assign(station=ids["list_id"]), status.stations).rows
    rows = known["list_id"].map(dict(zip(ids["list_id"], by_own_id, strict=True)))
    rows = rows.fillna(-1).to_numpy(dtype=int)
    # Plain numbers as ids make two systems share a few by chance, but not half of either.
    enough = max(min(len(ids) or len(known), len(status)) / 2, 1)
    if "name" in status.columns or "lat" in status.columns:
        rows = max(match_stations(known, status).rows, rows, key=lambda found: np.sum(found >= 0))
    elif np.sum(rows >= 0) < enough and len(others := dict([*status.ids.items()][1:])):
        rows = match_stations(known, replace(status, ids=others, spare_ids={})).rows
    if np.sum(rows >= 0) < enough:
        raise InputError(
            f"{name}: the instance has {np.sum(rows >= 0):,} of its "
            f"{counted(len(status), 'station')}, so it is another system's, or its ids are not "
            "the trips'.",
            "For the same system, give the feed's station_information file, to `fleetopt fit "
            "--stations` or to `fleetopt today --stations`.",
        )
    return rows


def _without_guesses(found: pd.DataFrame, known: pd.DataFrame, status: StationList) -> pd.DataFrame:
    """Where an id has rows that differ, or is several stations', only a name can tell which."""
    distinct = status.stations.drop(columns=["place", *feeds.PARTS]).drop_duplicates()
    ids, names = distinct["station"], distinct["name"].map(name_key)
    is_repeated = found["station"].isin(ids[ids.duplicated()]) | found["station"].duplicated(False)
    own_name = found["name"].map(name_key)
    is_told = (own_name == known["name"][found.index].map(name_key)) & (own_name != "")
    is_told &= ~own_name.isin(names[names.duplicated()])
    is_guess = is_repeated & (found["station"] != "") & ~is_told
    if is_guess.any():
        cause = (
            f"{printable(status.name)}: one id stands for several rows or stations, so nothing "
            f"tells whose counts are whose: {some(found['station'][is_guess].unique())}."
        )
        if is_guess.all():
            raise InputError(f"{cause} Give a status with one row for each station.")
        warn(f"{cause} Those stations are left out.")
    return found[~is_guess]


def _are_docks_the_free_ones(found: pd.DataFrame, known: pd.DataFrame, status: StationList) -> bool:
    """A lone column called just "docks" may count all of them, or the free ones."""
    title = status.columns.get("docks", "")
    if not title or "free_docks" in status.columns or Header(title).mentions("whole", "kind"):
        return False
    docks, vehicles, listed = found["docks"].fillna(0), found["vehicles"], known["docks"]
    errors = [(each - listed).abs().mean() for each in (docks + vehicles, docks)]
    are_free = errors[0] < min(errors[1], _BROKEN_SHARE * listed.mean())
    if are_free or (vehicles.any() and not errors[1] < errors[0]):
        meaning, other = ("the free docks", "capacity") if are_free else ("all docks", "free_docks")
        warn(
            f"{printable(status.name)}: {quoted(title)} is taken to count {meaning}. "
            f"If that is wrong, call it {quoted(other)}."
        )
    return bool(are_free)


def _stock(found: pd.DataFrame, known: pd.DataFrame, is_valet_now: pd.Series) -> pd.DataFrame:
    """An unlimited station's docks are its vehicles, until room is added."""
    vehicles, free = found["vehicles"], found["free_docks"]
    capacity = found["docks"].fillna(known["docks"])
    is_virtual, is_valet = (found[flag] | known[flag] for flag in ("virtual", "valet"))
    # GBFS leaves the free docks out where there are none to count; some feeds write 0 instead.
    free = free.mask(is_virtual & (free == 0))
    unlimited = is_valet_now | ((free.isna() | is_valet) & ~(capacity > 0))
    free = free.fillna((capacity - vehicles).clip(lower=0)).mask(unlimited, 0)
    rents, takes = (found["is_installed"] & found[flag] for flag in ("is_renting", "is_returning"))
    stock = pd.DataFrame({"vehicles": vehicles * rents, "docks": vehicles * rents + free * takes})
    return stock.astype(int).assign(out_of_service=~(rents & takes), unlimited=unlimited & takes)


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
    listed = known["docks"][ordinary.index]
    if len(overfull := ordinary.index[ordinary["vehicles"] > listed]):
        warn(f"More vehicles than listed docks, so the docks count as many, at {named(overfull)}.")
    ratio = (ordinary["docks"] / listed).dropna()
    if len(ratio) >= FEWEST_TO_TELL and (ordinary["vehicles"] >= ordinary["docks"]).all():
        warn(Message(f"{name}: by the columns taken, every station is full.", _CORRECT_THEM))
    # Broken vehicles and docks take a few off a station's count, but seldom a quarter.
    if len(ratio) >= _FEW_STATIONS and ratio.between(0.75, 1.05).mean() < 0.5:
        cause = f"{name}: most stations' docks differ from the instance's. Is it the same system's?"
        warn(Message(cause, _CORRECT_THEM))
