"""Work out for how long each reading of a stock log stands, and which time was not watched."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.inputs.account import keep_and_count
from fleetopt.inputs.logs.rows import MOST_VEHICLES, OUT_OF_SERVICE
from fleetopt.inputs.logs.stock_log import UNKNOWN, Readings
from fleetopt.inputs.stations.feeds import PARTS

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
_BY_BREAKAGE = 2  # vehicles that may break or be mended in their docks, which frees none


class Watched(NamedTuple):
    readings: tuple[Readings, ...]
    gaps: int
    gap_seconds: int
    is_written_on_change: bool
    has_placeholder: Mask  # by station: its free docks are no count


def in_order(rows: np.ndarray, skipped: dict[str, int]) -> np.ndarray:
    """One station's rows by time, each time once. Row order does not decide which one stays."""
    if (rows["time"][1:] > rows["time"][:-1]).all():
        return rows
    keys = (*PARTS, "age_min", "flags", "free_docks", "vehicles", "time")
    rows = rows[np.lexsort([rows[key] for key in keys])]
    is_repeat = np.append(False, rows["time"][1:] == rows["time"][:-1])
    differs = is_repeat & np.append(False, rows["vehicles"][1:] != rows["vehicles"][:-1])
    reasons = {CONFLICTING: differs, "repeated": is_repeat}
    return rows[keep_and_count(len(rows), reasons, skipped)]


def watch(stations: list[np.ndarray], is_by_report: bool, skipped: dict[str, int]) -> Watched:
    """`stations` hold each one's rows, `in_order`.

    `is_by_report`: the log's only times are those at which the stations reported.
    """
    sample = stations[:: len(stations) // _STATIONS_SAMPLED + 1]
    age = np.quantile(np.concatenate([rows["age_min"] for rows in sample]), 0.5, method="lower")
    stale_after_min = max(_STALE_MIN, _STALE_AGES * float(age))
    silences = _silences(stations) if _is_written_on_change(sample, is_by_report) else None
    readings, gaps, gap_seconds = [], 0, 0
    for rows in stations:
        times = rows["time"].astype(np.int64)
        lasts = _until_next_poll(times) if silences is None else _until_change(times, silences)
        unwatched = np.diff(times) - lasts[:-1]
        gaps += int((unwatched > 0).sum())
        gap_seconds += int(unwatched.sum())
        readings.append(_readings(rows, lasts, stale_after_min, skipped))
    has_placeholder = np.array(list(map(_has_placeholder, stations)), dtype=bool)
    return Watched(tuple(readings), gaps, gap_seconds, silences is not None, has_placeholder)


def _has_placeholder(rows: np.ndarray) -> bool:
    """A station that lost half its vehicles, and always had the same free docks."""
    vehicles, free_docks = rows["vehicles"], rows["free_docks"]
    is_constant = free_docks.max() == free_docks[free_docks >= 0].min(initial=MOST_VEHICLES)
    is_telling = free_docks.max() == 0 or np.ptp(vehicles) > _BY_BREAKAGE
    return bool(is_constant and is_telling and vehicles.min() < vehicles.max() / 2)


def _readings(
    rows: np.ndarray, lasts: Ints, stale_after_min: float, skipped: dict[str, int]
) -> Readings:
    times, vehicles, free_docks = (rows[key].copy() for key in ("time", "vehicles", "free_docks"))
    if _has_placeholder(rows):
        free_docks[free_docks >= 0] = UNKNOWN
    # Counts that go on changing under old reports show that only the stamp is stuck.
    is_old = rows["age_min"] > stale_after_min
    has_changed = is_old[1:] & is_old[:-1] & (np.diff(vehicles) != 0)
    reasons = {
        "out of service": (rows["flags"] & OUT_OF_SERVICE) > 0,
        "neither vehicles nor free docks": (vehicles == 0) & (free_docks == 0),
        "stale last_reported": is_old & ~has_changed.any(),
    }
    is_watched = keep_and_count(len(rows), reasons, skipped)
    parts = {part: rows[part].copy() for part in PARTS if rows[part].max() > UNKNOWN}
    return Readings(times, vehicles, free_docks, (lasts * is_watched).astype(np.int32), **parts)


def _until_next_poll(times: Ints) -> Ints:
    from scipy.ndimage import percentile_filter

    if not len(steps := np.diff(times)):
        return np.zeros(1, dtype=np.int64)
    around = min(_STEPS_AROUND, len(steps))
    usual = percentile_filter(steps, 49, size=around, mode="reflect").clip(max=_LONGEST_STEP)
    is_gap = steps > np.maximum(_GAP_STEPS * usual, _SHORTEST_GAP)
    return np.append(np.where(is_gap, usual, steps), usual[-1])


def _until_change(times: Ints, silences: Ints) -> Ints:
    silence = silences[np.searchsorted(silences, times)]
    return np.minimum(np.append(times[1:], silence[-1]), silence) - times


def _silences(stations: list[np.ndarray]) -> Ints:
    """The times at which all stations fall silent for long, and then the log's end."""
    times = np.unique(np.concatenate([rows["time"] for rows in stations])).astype(np.int64)
    return times[np.append(np.diff(times) > _QUIET_NIGHT, True)]


def _is_written_on_change(stations: list[np.ndarray], is_by_report: bool) -> bool:
    """Such a log has uneven steps, and hardly two rows in a row with the same counts."""
    steps: Floats = np.concatenate([np.diff(rows["time"]) for rows in stations])
    if len(steps) < _STEPS_AROUND or np.mean(steps > 1.5 * np.median(steps)) < 0.2:
        return False
    same = [
        (np.diff(rows["vehicles"]) == 0) & (np.diff(rows["free_docks"]) == 0) for rows in stations
    ]
    return is_by_report or bool(np.concatenate(same).mean() < 0.01)
