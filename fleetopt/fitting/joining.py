"""A station list's names, places and docks, joined to the stations of the trips."""

from typing import Any

import pandas as pd

from fleetopt.core.words import some
from fleetopt.stations.matching import match_stations
from fleetopt.stations.station_list import FACTS


def join_list(
    places: pd.DataFrame, listed: pd.DataFrame, name: str, notes: list[str]
) -> dict[str, Any]:
    """Bring the list's names, places and docks into `places`."""
    match = match_stations(places, listed)
    found = listed.reindex(match.rows).set_axis(places.index)
    if (match.rows < 0).all():
        notes.append(f"{name}: no station of the trips is in this list. Is it the same system's?")
    places["name"] = found["name"].where(found["name"].fillna("") != "", places["name"])
    for fact in ("lat", "lon"):
        places[fact] = found[fact].fillna(places[fact])
    places["docks"] = found["docks"]
    if listed.columns[0] not in FACTS:
        places["list_id"] = found.iloc[:, 0].fillna("")
        ids = listed.iloc[:, 0]
        if len(twice := ids[ids.duplicated() & (ids != "")].unique()):
            notes.append(f"{name} repeats the ids {some(twice)}; the nearest or first row counts.")
    return {
        "list_key": match.key,
        "matched": int((match.rows >= 0).sum()),
        "unmatched": places["station"][match.rows < 0].tolist(),
        "listed_without_trips": len(listed) - int((match.rows >= 0).sum()),
    }
