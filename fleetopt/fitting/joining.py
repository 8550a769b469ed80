"""Join a station list's names, places and docks to the stations of a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.geography import distance_km, positions_km
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.notes import note_doubtful_join, note_gaps_in_list
from fleetopt.inputs.matching.lookup import match_stations, with_listed_facts
from fleetopt.inputs.matching.rides import agreement, median_rides
from fleetopt.inputs.stations.feeds import CHARGING
from fleetopt.inputs.stations.roles import PLANNERS_COLUMNS
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.instance.settings import LABEL_COLUMNS

_SAME_CITY_KM = 100
_MARKS = ("virtual", "valet")


def join_list(draft: FitDraft, listed: StationList) -> None:
    """Stations that the list lacks have unknown docks."""
    listed = _with_axes_of_trips(listed, draft.places)
    rides = median_rides(draft.observed)
    match = match_stations(draft.places, listed, rides)
    unmatched = draft.places[match.rows < 0]
    draft.facts |= {
        "list_key": match.key,
        "list_columns": {role: h for role, h in listed.columns.items() if role != "id"},
        "matched": match.found,
        "unmatched": unmatched["station"].tolist(),
        "unmatched_names": unmatched["name"].tolist(),
        "listed_without_trips": len(listed) - match.found,
    }
    joined = with_listed_facts(draft.places, listed, match.rows)
    list_id, marks = joined.pop("list_id"), {flag: joined.pop(flag) for flag in _MARKS}
    note_doubtful_join(draft, listed, match, agreement(rides, listed.stations.reindex(match.rows)))
    draft.notes.lines.extend(listed.notes)
    needs_docks = (match.rows >= 0) & ~marks["virtual"] & ~marks["valet"]
    note_gaps_in_list(draft, listed, needs_docks & joined["docks"].isna())
    # A status file is read through these columns, where the list has them.
    if "id" in listed.columns:
        joined["list_id"] = list_id
    for flag, is_so in marks.items():
        if is_so.any():
            joined[flag] = np.where(is_so, "yes", "")
    planned = listed.stations.filter([*PLANNERS_COLUMNS, *LABEL_COLUMNS]).reindex(match.rows)
    if listed.columns.get("charging") == CHARGING and not draft.trips._keeps_types:
        planned = planned.drop(columns="charging")  # a feed's flag matters only with [ebikes]
    draft.places = joined.join(planned.set_axis(joined.index))


def _with_axes_of_trips(listed: StationList, places: pd.DataFrame) -> StationList:
    """Swap latitude and longitude if only that puts the list in the trips' city."""
    swapped = listed.stations.assign(lat=listed.stations["lon"], lon=listed.stations["lat"])
    centres = [each[["lat", "lon"]].median() for each in (places, listed.stations, swapped)]
    of_trips, as_listed, if_swapped = positions_km(pd.DataFrame(centres))
    if not distance_km(of_trips, if_swapped) < _SAME_CITY_KM < distance_km(of_trips, as_listed):
        return listed
    note = f"{listed.name}: latitude and longitude were swapped, to fit the trips."
    return replace(listed, stations=swapped, notes=(*listed.notes, note))
