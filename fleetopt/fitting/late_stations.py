"""Give a station that opened late its demand in the seasons before it did."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import some
from fleetopt.fitting.draft import FitDraft
from fleetopt.instance.history import mean_day, open_days


def add_late_demand(draft: FitDraft, older_stations: frozenset[str]) -> None:
    """A station that is shut as the trips end, or had trips in an earlier year, is not late."""
    is_open, trips = open_days(draft.ends), draft.observed
    is_late = is_open[:, -1] & ~is_open[:, 0] & ~draft.places["station"].isin(older_stations)
    is_late = np.append(is_late, False)  # the last entry is for no station
    is_theirs = is_late[trips.origin] | is_late[trips.destination]
    level = np.bincount(trips.day[~is_theirs], minlength=len(draft.dates)) + 1.0
    theirs, opening, given = trips.take(is_theirs), is_open.argmax(axis=1), np.zeros_like(is_late)
    for kind, kinds_days in draft.days_by_kind.items():
        own_days = is_open[:, kinds_days]
        rows = mean_day(theirs.on_days(kinds_days), own_days, draft.interval, DAY_MIN)
        ends = rows[["origin", "destination"]].to_numpy()
        later_end = ends[np.arange(len(ends)), np.append(opening, -1)[ends].argmax(axis=1)]
        own_level = (own_days @ level[kinds_days] / own_days.sum(axis=1).clip(1))[later_end]
        for season, days in draft.days_by_season.items():
            if not (days := days & kinds_days).any():
                continue
            is_lacking = is_late & np.append(opening > np.flatnonzero(days)[-1], False)
            is_there = is_lacking | _is_open_on(is_open, days)
            is_added = is_lacking[ends].any(axis=1) & is_there[ends].all(axis=1)
            scaled = rows.assign(trips=(rows["trips"] * level[days].mean() / own_level).round(10))
            draft.demand[season, kind] = pd.concat([draft.demand[season, kind], scaled[is_added]])
            given |= is_lacking
    if given.any():
        draft.facts["opened_late"] = draft.places["station"][given[:-1]].tolist()
        draft.notes.add(
            "Opened late, so their demand in the seasons before is that of their own weeks, scaled "
            f"as the other stations' is: {some(draft.labels()[given[:-1]])}."
        )


def _is_open_on(is_open: Mask, days: Mask) -> Mask:
    return np.append(is_open[:, days].any(axis=1), True)
