"""Checks of the settings and the tables against each other, for each scenario too."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.progress import warn
from fleetopt.core.words import printable, quoted, some
from fleetopt.files.reading import Sheet
from fleetopt.instance.checks import check_stations
from fleetopt.instance.columns import unknown_station
from fleetopt.instance.settings import Settings, merged


def with_changes(stations: pd.DataFrame, changes: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The stations with a scenario's cells, by id and column. An unknown id adds a row."""
    ids = pd.Index(list(dict.fromkeys([*stations["station"], *changes])), dtype="str")
    frame = stations.set_axis(stations["station"].tolist()).reindex(ids).assign(station=ids)
    for station, cells in changes.items():
        for column, value in cells.items():
            frame.loc[station, column] = value
    return frame


def check_together(
    settings: Settings, frames: Mapping[str, pd.DataFrame], name: str, problems: list[str]
) -> None:
    plain = settings.to_dict()
    variants = {f"{name}: ": plain} | {
        f"{name}: scenarios.{printable(title)}.": changes
        for title, changes in settings.scenarios.items()
    }
    for where, values in variants.items():
        stations = frames["stations"]
        if "stations" in values:
            changed = Sheet(f"{where}stations", with_changes(stations, values["stations"]))
            stations = check_stations(changed, problems)
        faults = [*_unknown_stations(values, stations), *_unknown_docks(values, plain, stations)]
        if values.get("model") == "observed" and "history" not in frames:
            faults.append(
                'model is "observed", which needs history.csv. '
                'Fit the instance to trip files, or use the model "poisson".'
            )
        problems.extend(where + fault for fault in faults)


def _unknown_stations(values: Mapping[str, Any], stations: pd.DataFrame) -> Iterator[str]:
    ids = dict.fromkeys(stations["station"].tolist())
    closed = values.get("closed", ())
    for station in closed:
        if station not in ids:
            yield f"closed: {quoted(station)} {unknown_station(station, ids)}"
    if closed and set(closed) >= set(ids):
        yield "closed lists every station. Leave one open."
    depot = values.get("vans", {}).get("depot")
    if depot is not None and depot not in ids:
        yield f"vans.depot: {quoted(depot)} {unknown_station(depot, ids)}"


def _unknown_docks(
    values: Mapping[str, Any], plain: Mapping[str, Any], stations: pd.DataFrame
) -> Iterator[str]:
    in_force = merged(plain, values)
    is_touched = "keep_docks" in values.get("limits", {}) or "stations" in values
    if is_touched and in_force.get("limits", {}).get("keep_docks"):
        is_closed = stations["station"].isin(in_force.get("closed", ()))
        unknown = stations["station"][stations["docks"].isna() & ~is_closed]
        if len(unknown):
            yield (
                "limits.keep_docks needs today's docks, and stations.csv gives none "
                f"for {some(unknown)}. Fill them in, or list those stations under closed."
            )


def point_out_idle(
    settings: Settings, stations: pd.DataFrame, demand: pd.DataFrame, among: Collection[str]
) -> None:
    """Warn of those stations that would get no vehicles, or whose scale would do nothing."""
    ids, is_new = stations["station"], stations["like"] != ""
    ends = demand.loc[demand["trips"] > 0, ["origin", "destination"]]
    in_use = ids[np.any([ids.isin(ends[end].unique()) for end in ends], axis=0)]
    has_demand = ids.isin(in_use) | stations["like"].isin(in_use)
    is_meant = ids.isin(among) & ~ids.isin([*settings.closed, settings.vans.depot])
    if len(idle := ids[is_meant & ~has_demand]):
        unless = " but for the trips of a closed station nearby" if settings.closed else ""
        warn(
            f"No demand at {some(idle)}, so a design puts no vehicles there{unless}. To give a "
            "new station some, name an existing station as its `like`, with a `scale`."
        )
    if len(unscaled := ids[is_meant & ~is_new & stations["scale"].notna()]):
        warn(f"The scale of {some(unscaled)} is not used: it only counts beside a `like`.")
