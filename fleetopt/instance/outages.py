"""Count outages as contracts do, from the spells of a replay and of a stock log alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fleetopt.core.arrays import Floats, Ints, Mask, rows_by_group
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.roster import Slot
from fleetopt.instance.settings import Outages

OUTAGE_KEYS = ["outages", "outage_hours"]
_INSTANT = 1e-6  # minutes; sums of floats differ by less


class Spells(NamedTuple):
    """Times at which stations stood empty or full, in minutes from some midnight."""

    station: Ints
    is_full: Ints  # 1, or 0 for empty
    start: Floats
    end: Floats

    def at(self, places: Ints | Mask) -> "Spells":
        return Spells._make(each[places] for each in self)


def count_outages(spells: Spells, rule: Outages, places_km: Floats, is_watched: Mask) -> Floats:
    """For each station, its outages and their hours beyond the grace.

    A station's spells of one kind must be in order of time.
    """
    spells = _joined(spells.at(is_watched[spells.station]))
    spells = spells.at(spells.end - spells.start > rule.longer_than_min)
    if rule.within_m:
        spells = _without_a_way_out(spells, places_km, is_watched, rule.within_m / 1000)
    spells = within_hours(spells, rule.hours)
    beyond = spells.end - spells.start - rule.longer_than_min
    station, hours = spells.station[beyond > _INSTANT], beyond[beyond > _INSTANT] / 60
    return np.column_stack([np.bincount(station, w, len(is_watched)) for w in (None, hours)])


def within_hours(spells: Spells, hours: str) -> Spells:
    """Each day's part of each spell. Hours that go round the clock cut none."""
    opens, closes = opening_minutes(hours)
    if closes - opens >= DAY_MIN:
        return spells
    first_day, last_day = ((each - opens) // DAY_MIN for each in (spells.start, spells.end))
    days = (last_day - first_day + 1).astype(np.int64)
    whole = np.repeat(np.arange(len(days)), days)
    day = first_day[whole] + np.arange(len(whole)) - (np.cumsum(days) - days)[whole]
    parts = spells.at(whole)
    start = np.maximum(parts.start, DAY_MIN * day + opens)
    end = np.minimum(parts.end, DAY_MIN * day + closes)
    return parts._replace(start=start, end=end).at(start < end)


def opening_minutes(hours: str) -> tuple[int, int]:
    slot = Slot.parse(hours)
    assert slot is not None  # the settings have been checked
    return slot.start, slot.end


def outages_text(a_day: Mapping[str, float], rule: Outages) -> str:
    return (
        f"Outages: {a_day['outages']:,.1f} a day, with {a_day['outage_hours']:,.1f} hours beyond "
        f"the grace. {outage_meaning(rule)}"
    )


def outage_meaning(rule: Outages) -> str:
    near = f", while all within {rule.within_m:,g} m are too" * bool(rule.within_m)
    return (
        f"An outage is a station empty or full for over {rule.longer_than_min:g} minutes in the "
        f"hours {rule.hours}{near}."
    )


def _joined(spells: Spells) -> Spells:
    """Those that touch become one."""
    spells = spells.at(np.argsort(2 * spells.station + spells.is_full, kind="stable"))
    is_new = np.diff(2 * spells.station + spells.is_full, prepend=-1) > 0
    is_new[1:] |= spells.start[1:] > spells.end[:-1] + _INSTANT
    firsts = np.flatnonzero(is_new)
    return spells.at(firsts)._replace(end=np.maximum.reduceat(spells.end, firsts))


def _without_a_way_out(spells: Spells, places: Floats, is_watched: Mask, km: float) -> Spells:
    """The times at which a station and all that are so near were empty, or all were full."""
    placed = np.flatnonzero(is_watched & ~np.isnan(places[:, 0]))
    near = KDTree(places[placed]).query_ball_point(places[placed], km)
    rows = rows_by_group(2 * spells.station + spells.is_full, 2 * len(places))
    parts = [spells.at(~np.isin(spells.station, placed))]
    for station, others in zip(placed, near, strict=True):
        for is_full in (0, 1):
            own = spells.at(np.concatenate([rows[2 * s + is_full] for s in placed[others]]))
            times, steps = np.append(own.end, own.start), np.repeat([-1, 1], len(own.end))
            order = np.argsort(times, kind="stable")
            all_out = np.flatnonzero(np.cumsum(steps[order]) == len(others))
            labels = (np.full(len(all_out), label) for label in (station, is_full))
            parts.append(Spells._make([*labels, times[order[all_out]], times[order[all_out + 1]]]))
    return Spells._make(map(np.concatenate, zip(*parts, strict=True)))
