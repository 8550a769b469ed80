"""Fit a year to the stations as they stand at its end: some opened late, and some are gone."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import some
from fleetopt.fitting.draft import FitDraft
from fleetopt.instance.history import mean_day, open_days

_NEARLY_ALWAYS = 0.9  # open; the trips among such stations tell how busy each day was
_SILENT_DAYS = 28
_BUSIER = 1.2  # than while it was open; a station that shuts for a season does so for a quiet one
_MOST_GROWTH = 3  # of a station that takes another's place; a busier one has riders of its own


def apply_station_changes(draft: FitDraft, older_stations: frozenset[str]) -> None:
    """A station that is shut as the trips end, or had trips in an earlier year, is not late."""
    is_open, ids = open_days(draft.ends), draft.places["station"]
    is_gone = _gone(draft, is_open)
    if is_gone.any():
        draft.facts["closed"] = ids[is_gone].tolist()
        draft.notes.warn(
            "Gone before the trips end, so their riders go to the nearest station: "
            f"{some(draft.labels()[is_gone])}. To keep them, set closed = [] in the settings."
        )
    is_late = is_open[:, -1] & ~is_open[:, 0] & ~ids.isin(older_stations).to_numpy()
    _add_late_demand(draft, is_open, is_late & ~_successors(draft, is_open, is_gone))


def _gone(draft: FitDraft, is_open: Mask) -> Mask:
    """Open at first and then silent, though the system was busier or the list lacks them."""
    is_after = ~np.logical_or.accumulate(is_open[:, ::-1], axis=1)[:, ::-1]
    then, since = (
        draft.ends.sum(axis=0) @ d.T / d.sum(axis=1).clip(1) for d in (is_open, is_after)
    )
    is_unlisted = draft.places["station"].isin(draft.facts.get("unmatched", ())).to_numpy()
    has_stopped = is_open[:, 0] & (is_after.sum(axis=1) >= _SILENT_DAYS)
    has_place = draft.places["lat"].notna().to_numpy()  # which tells where its riders go
    return has_stopped & has_place & (is_unlisted | (since > _BUSIER * then))


def _successors(draft: FitDraft, is_open: Mask, is_gone: Mask) -> Mask:
    """Those that get most of their earlier riders from a station that is gone."""
    spots, is_next = positions_km(draft.places), np.zeros_like(is_gone)
    daily = draft.ends.sum(axis=1) / is_open.sum(axis=1).clip(1)
    for station in np.flatnonzero(is_gone):
        km = np.nan_to_num(distance_km(spots[station], spots), nan=np.inf)
        nearest = np.where(is_gone, np.inf, km).argmin()
        is_next[nearest] |= daily[nearest] < _MOST_GROWTH * daily[station]
    return is_next


def _add_late_demand(draft: FitDraft, is_open: Mask, is_late: Mask) -> None:
    trips = draft.observed
    # The last row is for no station.
    is_late, is_open = np.append(is_late, False), np.vstack([is_open, np.ones_like(is_open[0])])
    is_theirs = is_late[trips.origin] | is_late[trips.destination]
    is_steady = is_open.mean(axis=1) > _NEARLY_ALWAYS
    among_steady = is_steady[trips.origin] & is_steady[trips.destination]
    level = np.bincount(trips.day[among_steady], minlength=len(draft.dates)) + 1.0
    opening, given = is_open.argmax(axis=1) * is_late, np.zeros_like(is_late)
    for kind, of_kind in draft.days_by_kind.items():
        theirs, own_days = trips.take(is_theirs).on_days(of_kind), is_open[:, of_kind]
        rows = mean_day(theirs, own_days[:-1], draft.interval, DAY_MIN)
        ends = rows[["origin", "destination"]].to_numpy()
        later = ends[np.arange(len(ends)), opening[ends].argmax(axis=1)]
        own_level = own_days @ level[of_kind] / own_days.sum(axis=1).clip(1)
        for season, of_season in draft.days_by_season.items():
            days = np.flatnonzero(of_season & of_kind)
            # Where it was open on half of the days, those give its rates already.
            missed = np.searchsorted(days, opening) / max(len(days), 1)
            missed[missed <= 0.5] = 0
            is_there = is_late | (2 * is_open[:, days].sum(axis=1) >= len(days))
            factor = missed[later] * level[days].sum() / max(len(days), 1) / own_level[later]
            added = rows.assign(trips=(rows["trips"] * factor).round(10))
            added = added[(factor > 0) & is_there[ends].all(axis=1)]
            draft.demand[season, kind] = pd.concat([draft.demand[season, kind], added])
            given |= missed > 0
    if given.any():
        draft.facts["opened_late"] = draft.places["station"][given[:-1]].tolist()
        draft.notes.add(
            "Opened late, so their demand in the seasons before is that of their own weeks, scaled "
            f"as the other stations' is: {some(draft.labels()[given[:-1]])}."
        )
