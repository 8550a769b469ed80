"""Apply time zones, and repair trips during which the clocks changed. Times are in seconds."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, quoted
from fleetopt.files.dates import Stamps
from fleetopt.inputs.account import Notes

_HOUR = 3600
_SANE_SECONDS = (-2e9, 7e9)  # the years that time zone rules can be applied to
_QUARTER_HOUR = 900  # clocks change at whole quarters only
_SPRING_MONTHS = (3, 4, 9, 10)  # north and south


def local_seconds(stamps: Stamps, text: pd.Series, name: str, timezone: str | None) -> Floats:
    """Stamps with an offset go to the city's zone; the others are local already."""
    has_offset = ~np.isnan(stamps.offset) & ~np.isnan(stamps.seconds)
    if not has_offset.any():
        return stamps.seconds
    if timezone is None:
        if not stamps.offset[has_offset].any():
            first = int(np.argmax(has_offset))
            raise InputError(
                f"{name}, row {text.index[first]}: the time {quoted(text.iloc[first])} is in UTC, "
                "and days must be local.",
                "Give the city's zone, as in --timezone Europe/Oslo.",
            )
        return stamps.seconds
    utc = np.clip(np.nan_to_num(stamps.seconds - stamps.offset), *_SANE_SECONDS)
    whole = np.floor(utc).astype(np.int64)
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
    shift = local.tz_localize(None).to_numpy().astype(np.int64) - whole
    return np.where(has_offset, utc + shift, stamps.seconds)


def repaired_lengths(
    start: Floats, length: Floats, stated: Floats, timezone: str | None, notes: Notes
) -> Floats:
    """The trips' lengths, without the hour by which the clocks jumped under way."""
    jump = _clock_jumps(start, length, stated, timezone)
    for trips, change in ((jump < 0, "autumn's repeated"), (jump > 0, "spring's skipped")):
        if trips.any():
            notes.add(f"{counted(trips.sum(), 'trip')} in {change} hour repaired.")
    length = length - jump
    if timezone is None and (unsure := _may_skip_an_hour(start, length).sum()):
        notes.add(
            f"{counted(unsure, 'trip')} may seem an hour too long, as the clocks went forward.",
            "With --timezone that is repaired.",
        )
    return length


def _clock_jumps(start: Floats, length: Floats, stated: Floats, timezone: str | None) -> Floats:
    """How far the clocks jumped forward during each trip; back is negative.

    The zone's rules tell it. Without a zone, a `stated` duration that is an hour off does.
    """
    if timezone:
        jump = np.nan_to_num(_offsets(start + length, timezone) - _offsets(start, timezone))
    else:
        jump = np.zeros(len(start))
        off = np.flatnonzero(np.abs(np.abs(length - stated) - _HOUR) <= 60)
        off = off[_is_night_of_change(start[off])]
        jump[off] = _HOUR * np.sign(length[off] - stated[off])
    jump[_in_repeated_hour(start, length, timezone)] = -_HOUR
    return jump


def _may_skip_an_hour(start: Floats, length: Floats) -> Mask:
    """Short trips that seem to span a whole hour of a spring night in which no trip starts."""
    suspect = np.flatnonzero((length > _HOUR) & (length < 2 * _HOUR))
    when = _calendar(start[suspect])
    is_spring = when.month.isin(_SPRING_MONTHS) & (when.day_of_week == 6) & (when.hour < 2)
    suspect = suspect[is_spring]
    found = np.zeros(len(start), dtype=bool)
    if len(suspect):
        hour = start[suspect] // _HOUR + 1
        spans_it = start[suspect] + length[suspect] >= (hour + 1) * _HOUR
        found[suspect] = spans_it & ~np.isin(hour, start // _HOUR)
    return found


def _offsets(local: Floats, timezone: str) -> Floats:
    """From UTC; NaN for a time that the clocks skip or repeat."""
    rows, quarters = pd.factorize(np.floor(local / _QUARTER_HOUR), use_na_sentinel=False)
    when = _calendar(quarters * _QUARTER_HOUR)
    utc = when.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
    return np.where(np.isnan(quarters), np.nan, (when - utc).total_seconds())[rows]


def _in_repeated_hour(start: Floats, length: Floats, timezone: str | None) -> Mask:
    """Trips that seem to end before they start because the clocks went back under way."""
    suspect = (length < 0) & (length >= -_HOUR)
    when = _calendar(start[suspect])
    if timezone:
        placed = when.tz_localize(timezone, ambiguous="NaT", nonexistent="shift_forward")
        suspect[suspect] = placed.isna()
    else:
        date = 100 * when.month + when.day
        is_season = ((date >= 1025) & (date <= 1107)) | ((date >= 401) & (date <= 407))
        suspect[suspect] = is_season & (when.day_of_week == 6) & when.hour.isin([1, 2, 3])
    return suspect


def _is_night_of_change(start: Floats) -> Mask:
    when = _calendar(start)
    return when.month.isin([*_SPRING_MONTHS, 11]) & (when.day_of_week == 6) & (when.hour < 4)


def _calendar(seconds: Floats) -> pd.DatetimeIndex:
    sane = np.clip(np.nan_to_num(seconds), *_SANE_SECONDS)
    return pd.DatetimeIndex(sane.astype("datetime64[s]"))
