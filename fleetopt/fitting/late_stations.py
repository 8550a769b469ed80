"""Give a station that opened late its demand in the seasons before it did."""

import numpy as np
import pandas as pd

from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import some
from fleetopt.fitting.draft import FitDraft
from fleetopt.instance.history import mean_day, open_days

_NEARLY_ALWAYS = 0.9  # open; the trips among such stations tell how busy each day was


def add_late_demand(draft: FitDraft, older_stations: frozenset[str]) -> None:
    """A station that is shut as the trips end, or had trips in an earlier year, is not late."""
    trips, is_open = draft.observed, open_days(draft.ends)
    is_late = is_open[:, -1] & ~is_open[:, 0] & ~draft.places["station"].isin(older_stations)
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
