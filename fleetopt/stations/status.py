"""Today's system as a design, from a GBFS station_status file."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.sources import StrPath
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import MAX_STATION_DOCKS
from fleetopt.stations.matching import match_stations
from fleetopt.stations.station_list import gbfs_stations, gbfs_text, read_station_list


def read_status(instance: Instance, path: StrPath, stations: StrPath | None = None) -> pd.DataFrame:
    """Vehicles available, and docks that are either free or hold one of them, at each station.

    The feed's ids come from `stations` (its station_information file), else from the list that
    the instance was fitted with, else they are taken to be the instance's own.
    """
    name, known = printable(str(path)), instance.stations
    feed = {gbfs_text(entry.get("station_id")): entry for entry in gbfs_stations(Path(path))[::-1]}
    feed.pop("", None)
    feed_ids = known.get("list_id", known["station"])
    if stations is not None:
        listed = read_station_list(stations)
        feed_ids = listed.iloc[:, 0].reindex(match_stations(known, listed).rows)
    rows = []
    for station, feed_id, today in zip(known["station"], feed_ids, known["docks"], strict=True):
        entry = feed.get(feed_id, {})
        vehicles = _count(entry, ("num_vehicles_available", "num_bikes_available"), name)
        free = _count(entry, ("num_docks_available",), name)
        if vehicles is not None and (free is not None or pd.notna(today)):
            rows.append(
                (station, vehicles, max(int(today), vehicles) if free is None else vehicles + free)
            )
    design = pd.DataFrame(rows, columns=["station", "vehicles", "docks"])
    if design.empty:
        raise InputError(
            f"{name}: no station of the instance has counts of vehicles and docks here. Give a "
            "station_status file and, with --stations, the station_information file of its feed."
        )
    if len(missing := known["station"][~known["station"].isin(design["station"])]):
        warn(f"{name} has no counts for {counted(len(missing), 'station')}: {some(missing)}.")
    return design


def _count(entry: dict[str, Any], keys: tuple[str, ...], name: str) -> int | None:
    for key in keys:
        if text := gbfs_text(entry.get(key)):
            if not text.isdecimal() or int(text) > MAX_STATION_DOCKS:
                raise InputError(
                    f"{name}, station {quoted(entry.get('station_id'))}: {key} {quoted(text)} is "
                    "not a count. Download the file again."
                )
            return int(text)
    return None
