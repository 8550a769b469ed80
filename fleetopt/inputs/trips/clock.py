"""From a file's time columns to local start and end times, in seconds since 1970."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.words import counted, quoted
from fleetopt.files.dates import SECONDS_PER_DAY, parse_stamps
from fleetopt.inputs.trips import zones
from fleetopt.inputs.trips.coarse import clock_grain, spot_check
from fleetopt.inputs.trips.durations import Durations, unit_in_header
from fleetopt.inputs.trips.layout.columns import NO_VALUE
from fleetopt.inputs.trips.notes import Notes

TIME_ROLES = ("start_time", "start_date", "end_time", "end_date", "duration")
_ENOUGH_CELLS = 200  # to tell a column's form


@dataclass(frozen=True)
class ClockOptions:
    timezone: str | None = None
    date_order: str | None = None
    duration_unit: str | None = None
    in_utc: tuple[str, ...] = ()  # the sides whose header says so


@dataclass(frozen=True)
class Readings:
    start: Floats  # local
    length: Floats  # end minus start
    is_wall_clock: bool  # whether a change of the clocks shows in the length
    date_order: str | None


@dataclass(frozen=True)
class TripTimes:
    """NaN is not given."""

    start: Floats
    end: Floats
    stated: Floats  # the duration column, in seconds if `has_unit`
    has_unit: bool
    date_order: str | None


def trip_times(
    cells: Mapping[str, pd.Series], name: str, header: str, options: ClockOptions, notes: Notes
) -> TripTimes:
    """`header` is that of the duration column, if there is one."""
    readings = clock_readings(cells, name, options)
    start, length = readings.start, readings.length
    stated, has_unit = np.full(len(start), np.nan), True
    if "duration" in cells:
        durations = Durations.of(cells["duration"])
        unit = options.duration_unit or unit_in_header(header)
        if np.isnan(length - durations.seconds("seconds")).all():
            has_unit = unit is not None or not (durations.numbers > 0).any()
            stated = durations.seconds(unit or durations.unit_of_clocks())
        elif unit := _unit_by_the_clock(durations, start, length, unit):
            stated = durations.seconds(unit)
        else:
            notes.warn(f"{quoted(header)} disagrees with end minus start, and was not used.")
    if readings.is_wall_clock:
        length = _without_clock_changes(start, length, stated, options.timezone, notes)
    return TripTimes(start, start + length, stated, has_unit, readings.date_order)


def clock_readings(cells: Mapping[str, pd.Series], name: str, options: ClockOptions) -> Readings:
    sides = [side for side in ("start", "end") if f"{side}_time" in cells]
    texts = [_stamp_text(cells, side) for side in sides]
    remedy = "Say which with --date-order dmy or --date-order mdy."
    stamps = parse_stamps(texts, name, options.date_order, remedy)
    stamps = [
        replace(own, offset=np.nan_to_num(own.offset)) if side in options.in_utc else own
        for side, own in zip(sides, stamps, strict=True)
    ]
    start = zones.local_seconds(stamps[0], texts[0], name, options.timezone)
    if "end_time" not in cells:
        return Readings(start, np.full(len(start), np.nan), False, stamps[0].order)
    first, last = stamps
    shift = last.offset - first.offset
    is_wall_clock = bool(np.isnan(shift).all())
    if is_wall_clock:
        length = zones.local_seconds(last, texts[1], name, options.timezone) - start
    else:
        length = last.seconds - first.seconds - np.nan_to_num(shift)
    if "end_date" not in cells and _is_time_alone(cells["end_time"]):
        length %= SECONDS_PER_DAY
    return Readings(start, length, is_wall_clock, first.order)


def _is_time_alone(cells: pd.Series) -> bool:
    filled = cells.head(_ENOUGH_CELLS)
    if filled.isin(NO_VALUE).any():
        filled = cells[~cells.isin(NO_VALUE)].head(_ENOUGH_CELLS)
    return bool(filled.str.match(r"\d\d?:\d\d").mean() > 0.5)


def _stamp_text(cells: Mapping[str, pd.Series], side: str) -> pd.Series:
    """Where date and time stand apart, they are put together."""
    time = cells[f"{side}_time"]
    if not _is_time_alone(time):
        return time
    date = cells.get(f"{side}_date", cells.get("start_date", cells["start_time"]))
    date = date.str.replace(r"[ T]+\d\d?:\d\d.*$", "", regex=True)
    return (date + " " + time).where(time.str.contains(":", regex=False), "")


def _unit_by_the_clock(
    durations: Durations, start: Floats, length: Floats, named: str | None
) -> str | None:
    """End times overrule a named unit, since one option serves many files."""
    some = spot_check(len(start))
    if np.isnan(length[some] - durations[some].seconds("seconds")).all():
        some = slice(None)
    grain = clock_grain(start[some], start[some] + length[some])
    return durations[some].agreeing_unit(length[some], grain, named)


def _without_clock_changes(
    start: Floats, length: Floats, stated: Floats, timezone: str | None, notes: Notes
) -> Floats:
    jump = zones.clock_jumps(start, length, stated, timezone)
    for trips, change in ((jump < 0, "autumn's repeated"), (jump > 0, "spring's skipped")):
        if trips.any():
            notes.add(f"{counted(trips.sum(), 'trip')} in {change} hour repaired.")
    length = length - jump
    if timezone is None and (unsure := zones.may_skip_an_hour(start, length).sum()):
        notes.add(
            f"{counted(unsure, 'trip')} may seem an hour too long, as the clocks went forward. "
            "With --timezone that is repaired."
        )
    return length
