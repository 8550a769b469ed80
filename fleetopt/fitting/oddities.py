"""What a planner should know about the stations and days of a fit."""

import re

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import quoted, some
from fleetopt.fitting.draft import Draft

_DEPOT = re.compile(
    r"(?i)\b(depot|warehouse|workshop|repair|maintenance|test(ing)?|lager|verksted|hq|mtl)\b"
)
_NOWHERE = re.compile(r"(?i)\b(virtu[ae]l+e?|dummy|placeholder|unknown)\b")
_FAR_AWAY_KM = 100
_BUSY_SHARE = 0.25  # of the median station's trips; a real depot has far fewer


def point_out_oddities(draft: Draft) -> None:
    label, traffic, daily = draft.labels(), draft.ends.sum(axis=1), draft.ends.sum(axis=0)
    is_busy = traffic >= _BUSY_SHARE * np.median(traffic)
    for finding, found in _doubtful_stations(draft.places).items():
        if found.any():
            draft.note(f"{finding}: {some(label[found])}.", is_warning=bool(is_busy[found].any()))
    for finding, found in _seldom_used_stations(draft.ends, draft.is_open).items():
        if found.any():
            draft.note(f"{finding}: {some(label[found])}.")
    if len(quiet := np.array(draft.dates)[daily < np.median(daily) / 4]):
        draft.note(
            f"Days with under a quarter of the usual trips (--skip-date drops one): {some(quiet)}."
        )
    if "NA" in set(draft.places["station"]):
        draft.note(f"{quoted('NA')} was read as a station's id, not as a missing one.")


def _doubtful_stations(places: pd.DataFrame) -> dict[str, Mask]:
    text = places["station"] + " " + places["name"]
    is_depot, is_nowhere = (text.map(w.search).notna().to_numpy() for w in (_DEPOT, _NOWHERE))
    spots = positions_km(places)
    has_place = ~np.isnan(spots[:, 0])
    centre = np.median(spots[has_place], axis=0) if has_place.any() else np.zeros(3)
    is_depot = is_depot | (is_nowhere & ~has_place)
    return {
        "Named like a depot, a test or a virtual station (--exclude drops one)": is_depot,
        f"Over {_FAR_AWAY_KM} km from the others": distance_km(spots, centre) > _FAR_AWAY_KM,
    }


def _seldom_used_stations(ends: Ints, is_open: Mask) -> dict[str, Mask]:
    open_for, used_on = is_open.sum(axis=1), (ends > 0).sum(axis=1)
    is_partial = open_for < is_open.shape[1]
    is_brief = is_partial & (open_for <= 3)
    return {
        "Open for three days at most, so their rates are rough": is_brief,
        "Open for part of the period, with rates over their open days": is_partial & ~is_brief,
        "Used on one or two days only": (used_on <= 2) & (open_for > 5),
    }
