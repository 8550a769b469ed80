"""Convert between a stock log's times and the city's clock, which jumps twice a year."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask

_UNIX_TIME = re.compile(r"(?<!\d)1\d{9}(?:\d{3})?(?!\d)")
_DATE = re.compile(r"(?<!\d)(20\d\d)\D?([01]\d)\D?([0-3]\d)(?!\d)")
_DATE_AND_TIME = re.compile(
    r"(?<!\d)(20\d\d)\D?([01]\d)\D?([0-3]\d)\D{0,2}([0-2]\d)\D?([0-5]\d)(?:\D?([0-5]\d))?(Z?)"
)


@dataclass(frozen=True, eq=False)
class Clock:
    """Turns a log's times into local ones: by a zone, else by the offsets that the log states.

    With neither, times are local as they stand, unless they are in UTC.
    """

    zone: str | None = None
    is_utc: bool = False
    offsets: pd.Series | None = None  # seconds east of UTC, by the time from which they hold

    @property
    def is_known(self) -> bool:
        return not self.is_utc or self.zone is not None or self.offsets is not None

    def local(self, times: Ints) -> Ints:
        times = times.astype(np.int64)
        if self.is_utc and self.zone:
            instants = pd.DatetimeIndex(times.astype("datetime64[s]"), tz="UTC")
            return instants.tz_convert(self.zone).tz_localize(None).to_numpy().astype(np.int64)
        if self.offsets is not None:
            latest = np.searchsorted(self.offsets.index, times, side="right") - 1
            return times + self.offsets.to_numpy(dtype=np.int64)[np.maximum(latest, 0)]
        return times

    def text(self, time: int) -> str:
        return str(self.local(np.array([time]))[0].astype("datetime64[s]"))[:16].replace("T", " ")


def as_utc(local: Ints, zone: str) -> Ints:
    """One station's local times, in their files' order, which tells autumn's two passes apart."""
    stamps = pd.DatetimeIndex(local.astype("datetime64[s]"))
    instants = stamps.tz_localize(
        zone, ambiguous=_is_first_pass(local.astype(np.int64)), nonexistent="shift_forward"
    )
    return instants.tz_convert(None).to_numpy().astype(np.int64)


def _is_first_pass(local: Ints) -> Mask:
    """In the second pass of an hour, the clock shows no more than it has shown before."""
    if np.sign(np.diff(local)).sum() < 0:  # newest first
        return _is_first_pass(local[::-1])[::-1]
    shown = np.maximum.accumulate(local)
    is_behind = (local[1:] <= shown[:-1]) & (local[1:] > shown[:-1] - 3600)
    return np.append(True, ~is_behind)


def date_in_name(name: str) -> str:
    """The date in a name like bikes_2024-03-12.csv or 2024/03/12.csv, or nothing."""
    return "-".join(found[-1]) if (found := _DATE.findall(name)) else ""


def time_in_name(name: str) -> str:
    """The time in a name like 1710282230_status.json or 2024/03/12/08-15.json, or nothing."""
    if unix := _UNIX_TIME.findall(name.rpartition("/")[2]):
        return unix[-1]
    if found := _DATE_AND_TIME.findall(name):
        year, month, day, hour, minute, second, zone = found[-1]
        return f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone}"
    return ""
