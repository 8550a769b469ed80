"""Convert the text of time columns into local times, in seconds since 1970."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY, parse_stamps
from fleetopt.inputs.trips.column import NO_VALUE
from fleetopt.inputs.trips.zones import local_seconds

_ENOUGH_CELLS = 200  # to tell a column's form


class ClockOptions(NamedTuple):
    timezone: str | None = None
    date_order: str | None = None
    duration_unit: str | None = None


class LocalTimes(NamedTuple):
    start: Floats  # local; NaN where not given
    length: Floats  # end minus start
    is_wall_clock: bool  # whether a change of the clocks shows in the length
    date_order: str | None


def local_times(
    cells: Mapping[str, pd.Series], name: str, options: ClockOptions, in_utc: Collection[str] = ()
) -> LocalTimes:
    """`cells` are by role. `in_utc` has the sides whose header says UTC."""
    sides = [side for side in ("start", "end") if f"{side}_time" in cells]
    texts = [_stamp_text(cells, side) for side in sides]
    remedy = "Say which with --date-order dmy or --date-order mdy."
    stamps = parse_stamps(texts, name, options.date_order, remedy)
    stamps = [
        replace(own, offset=np.nan_to_num(own.offset)) if side in in_utc else own
        for side, own in zip(sides, stamps, strict=True)
    ]
    start = local_seconds(stamps[0], texts[0], name, options.timezone)
    if "end_time" not in cells:
        return LocalTimes(start, np.full(len(start), np.nan), False, stamps[0].order)
    first, last = stamps
    shift = last.offset - first.offset
    is_wall_clock = bool(np.isnan(shift).all())
    if is_wall_clock:
        length = local_seconds(last, texts[1], name, options.timezone) - start
    else:
        length = last.seconds - first.seconds - np.nan_to_num(shift)
    if "end_date" not in cells and _is_time_alone(cells["end_time"]):
        length %= SECONDS_PER_DAY
    return LocalTimes(start, length, is_wall_clock, first.order)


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
