"""Decide which stations of the trips belong to the operator's system."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import counted, some
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.joining import join_list
from fleetopt.fitting.notes import FAR_AWAY_KM, QUIET_SHARE, named_like_no_station
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.inputs.trips.outside import without_outside
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.week import Week

_IDLE_SHARE = 0.05  # of the median station's trips, for a depot that has docks in the list
_MOST, _NEARLY_ALL = 0.75, 0.9
_ENOUGH_ENDS = 5  # that so many all go one way by chance has odds of 1 in 16
_BEYOND_KM = 2.0  # from the nearest listed station
_APART_KM = 1.0  # about twice the usual walk between two stations
_SEVERAL = 3  # stations; one or two may just have opened
_OF_A_NEIGHBOUR = "listed, but apart from the others and used one way only"


def draft_of_system(
    trips: Trips, interval: float, listed: StationList | None, week: Week
) -> FitDraft:
    """A draft joined to the list. Its trips have no station at a depot or outside the system."""
    draft = _joined_draft(trips, interval, listed, week)
    found = _evidence(draft)
    reasons = np.select(list(found.values()), list(found), "")
    reasons[draft.places["station"].isin(trips._inside)] = ""
    # Released fits of single days keep every listed station, and saved designs count on that.
    is_doubtful = (reasons == _OF_A_NEIGHBOUR) & (not week.kinds)
    doubtful = draft.labels()[is_doubtful]
    reasons[is_doubtful] = ""
    is_outside = reasons != ""
    if is_outside.any() and not is_outside.all():
        draft = _joined_draft(_trips_inside(draft, reasons), interval, listed, week)
    if len(doubtful):
        draft.notes.warn(
            f"Today's docks may be a neighbouring system's at {counted(len(doubtful), 'station')} "
            f"({_OF_A_NEIGHBOUR}): {some(doubtful)}.",
            "Take them out with --outside, or with --days week.",
        )
    return draft


def _trips_inside(draft: FitDraft, reasons: np.ndarray) -> Trips:
    """`reasons` has a text for each of the draft's stations that is outside the system."""
    trips, number = draft.trips, draft.number[:-1]
    why = pd.Series(np.append(reasons, "")[number])
    listed_names = np.append(draft.places["name"], "")[number]
    named = trips.stations.assign(name=trips.stations["name"].mask(why != "", listed_names))
    return without_outside(replace(trips, stations=named), why)


def _joined_draft(
    trips: Trips, interval: float, listed: StationList | None, week: Week
) -> FitDraft:
    draft = FitDraft(trips, interval, week)
    if listed is not None:
        join_list(draft, listed)
    return draft


def _evidence(draft: FitDraft) -> dict[str, Mask]:
    """No single sign is enough: a list may be old, and a station may be called Union Depot."""
    places, ends = draft.places, draft.ends.sum(axis=1)
    is_listed = ~places["station"].isin(draft.facts.get("unmatched", places["station"])).to_numpy()
    # A list that has few of the trips is of other years, and says nothing by lacking a station.
    is_unlisted = ~is_listed & (ends[is_listed].sum() > 0.5 * ends.sum())
    traffic = ends / _usual_ends(draft, is_listed if is_listed.any() else ~is_listed)
    is_quiet = traffic < QUIET_SHARE
    has_place, has_docks = places.reindex(columns=["lat", "docks"]).notna().to_numpy().T

    is_depot, is_nowhere = named_like_no_station(places)
    is_idle = np.where(has_docks, traffic < _IDLE_SHARE, is_quiet | (is_unlisted & (traffic < 1)))
    is_bare_name = (places["station"] == places["name"]).to_numpy()
    lacks_id = is_bare_name & (is_bare_name[is_listed].sum() < 0.1 * is_listed.sum())
    is_catch_all = ~has_place & (lacks_id | (ends > 2 * ends[is_listed].max(initial=0)))

    km = _km_from(places, is_listed)
    is_beyond = is_unlisted & (km > _BEYOND_KM)
    is_elsewhere = _only_visited(draft, is_beyond & is_quiet) | (is_unlisted & (km > FAR_AWAY_KM))
    is_one_way = _one_way(draft, is_quiet | is_beyond)
    # A list may cover more than the files do, such as the city across the river.
    is_neighbour = is_listed & is_one_way & (_km_from(places, ~is_one_way) > _APART_KM)
    found = {
        "named like a depot or a test, and little used": is_depot & is_idle,
        "a placeholder without a place": is_nowhere & ~has_docks & (has_place.mean() > 0.5),
        "not in the list, and like a placeholder": is_unlisted & is_catch_all,
        "not in the list, and used one way only": is_unlisted & is_one_way,
        "not in the list, and far from its stations": is_elsewhere,
        _OF_A_NEIGHBOUR: is_neighbour & (is_neighbour.sum() >= _SEVERAL),
    }
    # Where nearly all that a list lacks is no station, a stray visit does not prove one.
    is_outside = np.any(list(found.values()), axis=0)
    is_complete = (is_outside & is_unlisted).sum() > max(_MOST * is_unlisted.sum(), _ENOUGH_ENDS)
    is_stray = is_unlisted & is_quiet & ((draft.ends > 0).sum(axis=1) == 1) & is_complete
    return found | {"not in a list that has all others, and used on one day": is_stray}


def _usual_ends(draft: FitDraft, among: Mask) -> float:
    """The median station's. Those of a neighbouring system may be many, but are used one way."""
    ends, numbers, trips = draft.ends.sum(axis=1), np.arange(len(among) + 1), draft.observed
    is_two_way = np.isin(numbers, trips.origin) & np.isin(numbers, trips.destination)
    are_the_system = np.mean(is_two_way[trips.origin] & is_two_way[trips.destination]) > _MOST
    if are_the_system and (among & is_two_way[:-1]).any():
        among = among & is_two_way[:-1]
    return float(np.median(ends[among]))


def _one_way(draft: FitDraft, among: Mask) -> Mask:
    """Files hold the trips that start in a system, or those that end there, and no others.

    A station with few trips may go one way by chance, so it counts only if all such go that way.
    """
    size, trips = len(among) + 1, draft.observed
    leaving, arriving = (
        np.bincount(end + 1, minlength=size)[1:] * among
        for end in (trips.origin, trips.destination)
    )
    is_source, is_sink = (leaving > 0) & (arriving == 0), (arriving > 0) & (leaving == 0)
    out, back = leaving[is_source].sum(), arriving[is_sink].sum()
    if out + back < _ENOUGH_ENDS or max(out, back) < _NEARLY_ALL * (out + back):
        return np.zeros_like(among)
    return is_source if out > back else is_sink


def _only_visited(draft: FitDraft, among: Mask) -> Mask:
    """Several stations with no trips between them. A district that a list lacks has its own."""
    is_among, trips = np.append(among, False), draft.observed
    starts, ends = is_among[trips.origin], is_among[trips.destination]
    has_own_trips = np.sum(starts & ends) > (1 - _NEARLY_ALL) * np.sum(starts | ends)
    return among & (among.sum() > 2 and not has_own_trips)


def _km_from(places: pd.DataFrame, among: Mask) -> Floats:
    """From each other station to the nearest `among` these. NaN where that is not known."""
    spots, km = positions_km(places), np.full(len(places), np.nan)
    known = spots[among & ~np.isnan(spots[:, 0])]
    for station in np.flatnonzero(~among) if len(known) else ():
        km[station] = distance_km(known, spots[station]).min()
    return km
