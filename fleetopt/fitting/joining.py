"""A station list's names, places and docks, joined to the stations of the trips."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, quoted, some
from fleetopt.inputs.matching.lookup import Match, match_stations
from fleetopt.inputs.matching.rides import Rides
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.instance.history import ObservedTrips

_LEAST_AGREEMENT = 0.25  # of ride times and distances: true places give 0.6 to 0.9, wrong ones 0
_SAME_CITY_KM = 100


@dataclass(frozen=True)
class Joined:
    places: pd.DataFrame
    account: dict[str, Any]
    notes: list[str]
    warnings: list[str]  # those of the notes that put the join itself in doubt


def join_stations(places: pd.DataFrame, listed: StationList, trips: ObservedTrips) -> Joined:
    """`places` are the stations of the `trips`. Those that the list lacks have unknown docks."""
    notes = list(listed.notes)
    if _has_swapped_axes(listed, places):
        listed = replace(listed, stations=_swapped(listed.stations))
        notes.append(f"{listed.name}: latitude and longitude were swapped, to fit the trips.")
    rides = Rides.of(trips)
    match = match_stations(places, listed, rides)
    found = listed.stations.reindex(match.rows).set_axis(places.index)
    unmatched = places[match.rows < 0]
    account = {
        "list_key": match.key,
        "list_columns": {role: h for role, h in listed.columns.items() if role != "id"},
        "matched": match.found,
        "unmatched": unmatched["station"].tolist(),
        "unmatched_names": unmatched["name"].tolist(),
        "listed_without_trips": len(listed) - match.found,
    }
    warnings = _doubts(listed, match, rides.agreement(positions_km(found)))
    notes += _gaps(listed, places, found[match.rows >= 0])
    return Joined(_with_listed_facts(places, found, listed), account, warnings + notes, warnings)


def _with_listed_facts(
    places: pd.DataFrame, found: pd.DataFrame, listed: StationList
) -> pd.DataFrame:
    joined = places.assign(
        name=found["name"].where(found["name"].fillna("") != "", places["name"]),
        lat=found["lat"].fillna(places["lat"]),
        lon=found["lon"].fillna(places["lon"]),
        docks=found["docks"],
    )
    # A status file is read through these two.
    if "id" in listed.columns:
        joined["list_id"] = found["station"].fillna("")
    if (is_virtual := found["virtual"].eq(True)).any():
        joined["virtual"] = np.where(is_virtual, "yes", "")
    return joined


def _swapped(stations: pd.DataFrame) -> pd.DataFrame:
    return stations.assign(lat=stations["lon"], lon=stations["lat"])


def _has_swapped_axes(listed: StationList, places: pd.DataFrame) -> bool:
    sets = (places, listed.stations, _swapped(listed.stations))
    centres = pd.DataFrame([stations[["lat", "lon"]].median() for stations in sets])
    of_trips, as_listed, swapped = positions_km(centres)
    return bool(distance_km(of_trips, swapped) < _SAME_CITY_KM < distance_km(of_trips, as_listed))


def _doubts(listed: StationList, match: Match, agreement: float) -> list[str]:
    if not match.found:
        return [f"{listed.name}: no station of the trips is in this list. Is it the same system's?"]
    if agreement < _LEAST_AGREEMENT:
        return [
            f"{listed.name}: joined on {quoted(match.key)}, ride times and distances disagree "
            f"(rank correlation {agreement:.2f}), so docks and places may be other stations'. "
            "Check that the list is of the same system and year as the trips. "
            'Another id is chosen with --station-column id="HEADER".'
        ]
    return []


def _gaps(listed: StationList, places: pd.DataFrame, matched: pd.DataFrame) -> list[str]:
    notes = []
    ids = listed.stations["station"]
    if len(twice := ids[ids.duplicated() & (ids != "")].unique()):
        notes.append(
            f"{listed.name} repeats the ids {some(twice)}; the nearest row counts, else the one "
            "with the trips' name, else the newest or first."
        )
    is_unknown = matched["docks"].isna() & ~matched["virtual"].eq(True)
    if "docks" in listed.columns and is_unknown.any():
        labels = map(station_label, records(places.loc[matched.index[is_unknown]]))
        notes.append(
            f"{listed.name} gives no docks for {counted(is_unknown.sum(), 'station')}, "
            f"so theirs are unknown: {some(labels)}."
        )
    return notes
