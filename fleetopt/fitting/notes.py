"""Note what a planner should know about a fit's station list, stock log, stations and days."""

import re

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import clock, counted, percent, quoted, some
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.empty_time import SLOT_MIN, Exposure
from fleetopt.fitting.unserved import LEAST_STOCKED_SHARE
from fleetopt.inputs.matching.lookup import StationMatch
from fleetopt.inputs.stations.station_list import StationList

FAR_AWAY_KM = 100
QUIET_SHARE = 0.25  # of the median station's trips; a real depot has far fewer
_DEPOT = re.compile(
    r"(?i)\b(depot|dépôt|warehouse|workshop|repair|maintenance|test(ing)?|lager|verksted|werkstatt"
    r"|taller|atelier|serwis|hq|mtl)\b"
    r"(?!\W+(st|street|rd|road|ave?|avenue|la?ne?|way|sq|square|park|plaza|district|hill)\b)"
)
_NOWHERE = re.compile(r"(?i)\b(virtu[ae]l+e?|dummy|placeholder|unknown)\b")
_LEAST_AGREEMENT = 0.25  # of ride times and distances: true places give 0.6 to 0.9, wrong ones 0
_LEAST_EXPLAINED = 0.3  # Jersey City's log has 0.8 on the trips' clock, and 0.14 an hour off
_WORTH_A_NOTE = 0.05  # riders a day in one slot; an empty station at night has fewer


def note_doubtful_join(
    draft: FitDraft, listed: StationList, match: StationMatch, agreement: float
) -> None:
    if not match.found:
        draft.notes.warn(
            f"{listed.name}: no station of the trips is in this list. Is it the same system's?"
        )
    elif agreement < _LEAST_AGREEMENT:
        draft.notes.warn(
            f"{listed.name}: joined on {quoted(match.key)}, ride times and distances disagree "
            f"(rank correlation {agreement:.2f}), so docks and places may be other stations'. "
            "Check that the list is of the same system and year as the trips.",
            'Another id is chosen with --station-column id="HEADER".',
        )


def note_gaps_in_list(draft: FitDraft, listed: StationList, lacks_docks: Mask) -> None:
    ids = listed.stations["station"]
    if len(twice := ids[ids.duplicated() & (ids != "")].unique()):
        draft.notes.add(
            f"{listed.name} repeats the ids {some(twice)}; the nearest row counts, else the one "
            "with the trips' name, else the newest or first."
        )
    if "docks" in listed.columns and lacks_docks.any():
        draft.notes.add(
            f"{listed.name} gives no docks for {counted(lacks_docks.sum(), 'station')}, "
            f"so theirs are unknown: {some(draft.labels()[lacks_docks])}."
        )


def note_stock_log(draft: FitDraft, seen: Exposure, riders: Floats) -> None:
    label = draft.labels()
    if seen.explained is not None and seen.explained < _LEAST_EXPLAINED:
        draft.notes.warn(
            f"The stock log bears out only {percent(seen.explained)} of the changes that the trips "
            "make, so the riders turned away are in doubt. Check that both have the same clock "
            "and stations."
        )
    if len(seen.days) < len(draft.dates):
        draft.notes.add(
            f"The stock log covers {len(seen.days):,} of the {counted(len(draft.dates), 'day')}. "
            "On the others, riders are assumed to have been turned away at the same stations and "
            "hours, in the same proportion to all trips."
        )
    if len(unwatched := label[~seen.watched.any(axis=(1, 2))]):
        draft.notes.add(
            "Not watched by the stock log, or logged as empty whatever riders did, so not "
            f"corrected: {some(unwatched)}."
        )
    is_bare = seen.stocked.sum(axis=1) < LEAST_STOCKED_SHARE * seen.watched.sum(axis=1)
    guessed = np.where(is_bare & (riders >= _WORTH_A_NOTE), riders, 0)
    stations = np.argsort(-guessed.sum(axis=1), kind="stable")[: guessed.any(axis=1).sum()]
    cases = [f"{label[s]} at {clock(SLOT_MIN * guessed[s].argmax())}" for s in stations]
    if cases:
        draft.notes.add(
            "Empty at the same hours nearly every day, so their demand then is a rough estimate "
            f"from the hours around: {some(cases)}."
        )


def note_odd_stations_and_days(draft: FitDraft) -> None:
    label, traffic, daily = draft.labels(), draft.ends.sum(axis=1), draft.ends.sum(axis=0)
    is_busy = traffic >= QUIET_SHARE * np.median(traffic)
    for finding, found in _doubtful_stations(draft.places).items():
        if found.any():
            tell = draft.notes.warn if is_busy[found].any() else draft.notes.add
            tell(f"{finding}: {some(label[found])}.")
    for finding, found in _seldom_used_stations(draft.ends, draft.is_open).items():
        if found.any():
            draft.notes.add(f"{finding}: {some(label[found])}.")
    seasons = draft.days_by_season.values()
    usual = np.select(list(seasons), [np.median(daily[days]) for days in seasons])
    if len(quiet := np.array(draft.dates)[daily < usual / 4]):
        draft.notes.add(
            f"Days with under a quarter of the usual trips (--skip-date drops one): {some(quiet)}."
        )
    if "NA" in set(draft.places["station"]):
        draft.notes.add(f"{quoted('NA')} was read as a station's id, not as a missing one.")


def named_like_no_station(places: pd.DataFrame) -> tuple[Mask, Mask]:
    """Like a depot or a test, and like a placeholder that has no place either."""
    text = places["station"] + " " + places["name"]
    text = text.str.replace(r"([a-z])([A-Z])", r"\1 \2", regex=True)  # as in "TestOffice"
    is_depot, is_nowhere = (text.map(w.search).notna().to_numpy() for w in (_DEPOT, _NOWHERE))
    return is_depot, is_nowhere & places["lat"].isna().to_numpy()


def _doubtful_stations(places: pd.DataFrame) -> dict[str, Mask]:
    spots = positions_km(places)
    has_place = ~np.isnan(spots[:, 0])
    centre = np.median(spots[has_place], axis=0) if has_place.any() else np.zeros(3)
    is_depot = np.logical_or(*named_like_no_station(places))
    return {
        "Named like a depot, a test or a virtual station (--outside takes one out)": is_depot,
        f"Over {FAR_AWAY_KM} km from the others": distance_km(spots, centre) > FAR_AWAY_KM,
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
