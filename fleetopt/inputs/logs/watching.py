"""For how long each reading of a stock log stands: what was watched, and what was not."""

from dataclasses import dataclass, field

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.inputs.logs.rows import OUT_OF_SERVICE
from fleetopt.inputs.logs.stock_log import UNKNOWN, Readings
from fleetopt.inputs.trips.trips import keep_and_count

CONFLICTING = "repeated with another count"
_GAP_STEPS = 3  # a poll or two may fail, and a scheduler may be late, without making a gap
_SHORTEST_GAP = 600  # seconds; a station's stock seldom turns over in less
_LONGEST_STEP = 3600  # seconds; one reading cannot speak for more
_STEPS_AROUND = 21  # the usual step is the median of these, as loggers change their pace
_QUIET_NIGHT = 6 * 3600  # seconds for which nothing may change in a whole system
# Stations that report only when used are silent for a hundred times the median age (Citi Bike,
# 2020: 13 minutes, and 16 hours at the 99th percentile). Others report every few minutes.
_STALE_AGES, _STALE_MIN = 100, 60
_STATIONS_SAMPLED = 200


@dataclass
class Tally:
    skipped: dict[str, int]
    gaps: int = 0
    gap_seconds: int = 0
    steps: list[float] = field(default_factory=list)  # each station's median


@dataclass(frozen=True)
class Habits:
    """How this feed and its logger behave."""

    stale_after_min: float
    silences: Ints | None  # of a log that has rows only on change: when each began, then its end

    @classmethod
    def of(cls, stations: list[np.ndarray], is_by_report: bool) -> "Habits":
        """`is_by_report`: the log's only times are those at which the stations reported."""
        sample = stations[:: len(stations) // _STATIONS_SAMPLED + 1]
        age = np.quantile(np.concatenate([rows["age_min"] for rows in sample]), 0.5, method="lower")
        stale_after = max(_STALE_MIN, _STALE_AGES * float(age))
        if not _is_written_on_change(sample, is_by_report):
            return cls(stale_after, None)
        times = np.unique(np.concatenate([rows["time"] for rows in stations])).astype(np.int64)
        return cls(stale_after, times[np.append(np.diff(times) > _QUIET_NIGHT, True)])


def in_order(rows: np.ndarray, tally: Tally) -> np.ndarray:
    """One station's rows by time, each time once. Row order does not decide which one stays."""
    if (rows["time"][1:] > rows["time"][:-1]).all():
        return rows
    order = np.lexsort(
        [rows[key] for key in ("age_min", "flags", "free_docks", "vehicles", "time")]
    )
    rows = rows[order]
    is_repeat = np.append(False, rows["time"][1:] == rows["time"][:-1])
    differs = is_repeat & np.append(False, rows["vehicles"][1:] != rows["vehicles"][:-1])
    reasons = {CONFLICTING: differs, "repeated": is_repeat}
    return rows[keep_and_count(len(rows), reasons, tally.skipped)]


def watch(rows: np.ndarray, habits: Habits, tally: Tally) -> Readings:
    """`rows` are one station's, `in_order`."""
    times = rows["time"].astype(np.int64)
    vehicles, free_docks = rows["vehicles"].copy(), rows["free_docks"].copy()
    # A station that lost half its vehicles and never had a free dock does not count its docks.
    if free_docks.max() == 0 and vehicles.min() < vehicles.max() / 2:
        free_docks[:] = UNKNOWN
    steps = np.diff(times)
    if habits.silences is None:
        lasts = _until_next_poll(steps)
    else:
        silence = habits.silences[np.searchsorted(habits.silences, times)]
        lasts = np.minimum(np.append(steps, silence[-1] - times[-1]), silence - times)
    unwatched = steps - lasts[:-1]
    tally.gaps += int((unwatched > 0).sum())
    tally.gap_seconds += int(unwatched.sum())
    if len(steps):
        tally.steps.append(float(np.median(steps)))
    reasons = {
        "out of service": (rows["flags"] & OUT_OF_SERVICE) > 0,
        "neither vehicles nor free docks": (vehicles == 0) & (free_docks == 0),
        "stale last_reported": _is_stale(rows, habits),
    }
    is_watched = keep_and_count(len(rows), reasons, tally.skipped)
    return Readings(
        rows["time"].copy(), vehicles, free_docks, (lasts * is_watched).astype(np.int32)
    )


def _until_next_poll(steps: Ints) -> Ints:
    from scipy.ndimage import percentile_filter

    if not len(steps):
        return np.zeros(1, dtype=np.int64)
    around = min(_STEPS_AROUND, len(steps))
    usual = percentile_filter(steps, 49, size=around, mode="reflect").clip(max=_LONGEST_STEP)
    is_gap = steps > np.maximum(_GAP_STEPS * usual, _SHORTEST_GAP)
    return np.append(np.where(is_gap, usual, steps), usual[-1])


def _is_stale(rows: np.ndarray, habits: Habits) -> Mask:
    """Old reports, unless the counts go on changing, which shows that only the stamp is stuck."""
    is_old = rows["age_min"] > habits.stale_after_min
    has_changed = is_old[1:] & is_old[:-1] & (np.diff(rows["vehicles"]) != 0)
    return is_old & ~has_changed.any()


def _is_written_on_change(stations: list[np.ndarray], is_by_report: bool) -> bool:
    """Such a log has uneven steps, and hardly two rows in a row with the same counts."""
    steps: Floats = np.concatenate([np.diff(rows["time"]) for rows in stations])
    if len(steps) < _STEPS_AROUND or np.mean(steps > 1.5 * np.median(steps)) < 0.2:
        return False
    same = [
        (np.diff(rows["vehicles"]) == 0) & (np.diff(rows["free_docks"]) == 0) for rows in stations
    ]
    return is_by_report or bool(np.concatenate(same).mean() < 0.01)
