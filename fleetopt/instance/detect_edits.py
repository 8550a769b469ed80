"""Find the files that hold no edits, in a folder that has no manifest to tell.

A fitted folder says many things twice: history.csv gives the demand and the travel times, and
design.geojson repeats design.csv. Where the two still agree, nobody edited either.
"""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.core.words import clock
from fleetopt.files.reading import read_sheet
from fleetopt.instance.folder import (
    ACCOUNT_FILE,
    DISPATCH_FILE,
    RESULT_FILES,
    SETTINGS_FILE,
    instance_files,
    read_instance,
)
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance, observed_demand
from fleetopt.instance.settings import Settings
from fleetopt.instance.station_ids import with_station_numbers
from fleetopt.instance.travel_times import travel_times

_SAME_PLACE_DEGREES = 5e-4  # about 50 m; the median of trips' positions drifts by less


def results_of_plan(folder: Path) -> tuple[str, ...]:
    """The results that `plan` wrote. It writes all of them, so fewer were saved by the user."""
    return RESULT_FILES if all((folder / name).is_file() for name in RESULT_FILES) else ()


def files_without_edits(folder: Path, new: Mapping[str, Any]) -> set[str]:
    """The files that the `new` ones can replace with nothing lost."""
    try:
        old = read_instance(folder)
        is_unedited = _check_fitted_files(old, folder, new) if old.account else {}
        if results_of_plan(folder):
            is_unedited |= dict.fromkeys(RESULT_FILES, _design_matches_map(folder))
        if (folder / DISPATCH_FILE).is_file() and _moves_match_dispatch_file(old, folder):
            is_unedited |= {"rebalancing.csv": True, DISPATCH_FILE: True}
    except (
        InputError,
        LookupError,
        TypeError,
        ValueError,
    ):  # edited so much that it cannot be compared
        return set()
    return {name for name in is_unedited if is_unedited[name]}


def _check_fitted_files(old: Instance, folder: Path, new: Mapping[str, Any]) -> dict[str, bool]:
    if old.history is None:
        return {}
    has_comments = (folder / SETTINGS_FILE).read_text("utf-8") != instance_files(old)[SETTINGS_FILE]
    return {
        ACCOUNT_FILE: True,
        SETTINGS_FILE: not has_comments and _keeps_settings(old, tomllib.loads(new[SETTINGS_FILE])),
        "stations.csv": _keeps_stations(old, new["stations.csv"]),
        "demand.csv": _same_rows(old.demand, observed_demand(old)),
        "travel_times.csv": _has_fitted_times(old, ObservedTrips.of(old.history)),
        "history.csv": len(old.history) == old.account["trips_used"],
    }


def _keeps_settings(old: Instance, new: Mapping[str, Any]) -> bool:
    """Each setting is the one that `fit` chose, or the new folder has it too."""
    account = old.account
    chosen = Settings(model=account["model"], days=account["kind_of_day"]).to_dict()
    stems = {Path(file["file"]).name.partition(".")[0] for file in account["files"]}
    if stems.issuperset(old.settings.name.split(" to ")):
        chosen["name"] = old.settings.name
    settings = old.settings.to_dict()
    return all(value in (chosen.get(key), new.get(key)) for key, value in settings.items())


def _keeps_stations(old: Instance, new: pd.DataFrame) -> bool:
    """No station was added, and those that stay keep every cell that is filled in."""
    before = old.stations.set_index("station")
    staying = before[before.index.isin(new["station"])]
    after = new.set_index("station").reindex(index=staying.index, columns=staying.columns)
    kept = staying.isna() | (staying == "") | (staying == after)
    for axis in ("lat", "lon"):
        kept[axis] |= (staying[axis] - after[axis]).abs() < _SAME_PLACE_DEGREES
    return len(before) == old.account["stations"] and bool(kept.all(axis=None))


def _has_fitted_times(old: Instance, trips: ObservedTrips) -> bool:
    times = old.travel_times
    if times is None or times.empty:
        return True
    hundredths = (100 * times["minutes"].to_numpy()).round().astype(np.int64)
    step = max(np.gcd.reduce(hundredths), 1) / 100
    minutes, places = trips.arrive - trips.depart, positions_km(old.stations)
    return _same_rows(times, travel_times(trips.origin, trips.destination, minutes, places, step))


def _same_rows(table: pd.DataFrame, by_number: pd.DataFrame) -> bool:
    table = with_station_numbers(table)
    return table.shape == by_number.shape and np.allclose(table, by_number, rtol=0, atol=1e-9)


def _design_matches_map(folder: Path) -> bool:
    columns = ["station", "vehicles", "docks"]
    design = read_sheet(folder / "design.csv", columns).frame
    features = json.loads((folder / "design.geojson").read_bytes())["features"]
    mapped = pd.DataFrame([feature["properties"] for feature in features])
    same_columns = set(design.columns) <= set(mapped.columns)
    return same_columns and _as_text(design[columns]) == _as_text(mapped[columns])


def _moves_match_dispatch_file(old: Instance, folder: Path) -> bool:
    plan = old.rebalancing
    if plan is None:
        return False
    columns = ["leave", "arrive", "from", "to", "vehicles"]
    listed = read_sheet(folder / DISPATCH_FILE, columns).frame[columns]
    times = [plan[end].map(clock) for end in ("depart_min", "arrive_min")]
    planned = pd.concat([*times, plan[["origin", "destination", "vehicles"]]], axis=1)
    return _as_text(listed) == _as_text(planned)


def _as_text(table: pd.DataFrame) -> list[list[str]]:
    return table.astype("str").to_numpy().tolist()
