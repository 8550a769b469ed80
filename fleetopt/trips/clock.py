"""From a file's time columns to local start and end times, in seconds since 1970."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, quoted
from fleetopt.files.dates import SECONDS_PER_DAY, Stamps, parse_stamps
from fleetopt.files.numbers import decimal_mark, parse_numbers
from fleetopt.trips.vocabulary import read_header

SECONDS_IN = {"ms": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
_UNIT_WORDS = {
    "ms": r"ms|millis\w*",
    "seconds": r"s|secs?|seconds?",
    "minutes": r"m|mins?|minutes?",
    "hours": r"h|hrs?|hours?",
}
_SANE_SECONDS = (-2e9, 7e9)  # the years that time zone rules can be applied to


@dataclass(frozen=True)
class ClockOptions:
    timezone: str | None = None
    date_order: str | None = None
    duration_unit: str | None = None


@dataclass(frozen=True)
class TripTimes:
    start: Floats
    end: Floats
    length: Floats  # in seconds, from the most precise source; NaN if too coarse to tell
    notes: list[str]


def trip_times(
    cells: Mapping[str, pd.Series], name: str, duration_header: str, options: ClockOptions
) -> TripTimes:
    texts = {side: _stamp_text(cells, side) for side in ("start", "end") if f"{side}_time" in cells}
    remedy = "Say which with --date-order dmy or --date-order mdy."
    stamps = parse_stamps(list(texts.values()), name, options.date_order, remedy)
    start = _local(stamps[0], texts["start"], name, options.timezone)
    if "end" not in texts:
        length = _duration(cells["duration"], duration_header, None, name, options)
        return TripTimes(start, start + length, length, [])
    _local(stamps[1], texts["end"], name, options.timezone)
    length = (
        stamps[1].seconds - stamps[0].seconds - np.nan_to_num(stamps[1].offset - stamps[0].offset)
    )
    if "end_date" not in cells and _is_time_alone(cells["end_time"]):
        length %= SECONDS_PER_DAY
    repeated = _in_repeated_hour(start, length, options.timezone) & np.isnan(stamps[0].offset)
    length = length + 3600 * repeated
    notes = []
    if repeated.any():
        notes.append(
            f"{name}: {counted(repeated.sum(), 'trip')} in autumn's repeated hour repaired."
        )
    has_seconds = bool(np.nansum(start % 60) or np.nansum(length % 60))
    precise = length if has_seconds else np.where(length == 60, np.nan, length)
    if "duration" in cells and (not has_seconds or np.isnan(length).any()):
        stated = _duration(cells["duration"], duration_header, length, name, options)
        length = np.where(np.isnan(length), stated, length)
        precise = np.where(np.isnan(stated), precise, stated)
    return TripTimes(start, start + length, precise, notes)


def _is_time_alone(cells: pd.Series) -> bool:
    return bool(cells.head(200).str.match(r"\d\d?:\d\d").mean() > 0.5)


def _stamp_text(cells: Mapping[str, pd.Series], side: str) -> pd.Series:
    """Where date and time stand apart, they are put together."""
    time = cells[f"{side}_time"]
    if not _is_time_alone(time):
        return time
    date = cells.get(f"{side}_date", cells.get("start_date", cells["start_time"]))
    date = date.str.replace(r"[ T]+\d\d?:\d\d.*$", "", regex=True)
    return (date + " " + time).where(time != "", "")


def _local(stamps: Stamps, text: pd.Series, name: str, timezone: str | None) -> Floats:
    has_offset = ~np.isnan(stamps.offset) & ~np.isnan(stamps.seconds)
    if not has_offset.any():
        return stamps.seconds
    if timezone is None:
        if not stamps.offset[has_offset].any():
            first = int(np.argmax(has_offset))
            raise InputError(
                f"{name}, row {text.index[first]}: the time {quoted(text.iloc[first])} is in UTC, "
                "and days must be local. Give the city's zone, as in --timezone Europe/Oslo."
            )
        return stamps.seconds
    utc = np.clip(np.nan_to_num(stamps.seconds - stamps.offset), *_SANE_SECONDS)
    whole = np.floor(utc).astype(np.int64)
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
    shift = local.tz_localize(None).to_numpy().astype(np.int64) - whole
    return np.where(has_offset, utc + shift, stamps.seconds)


def _in_repeated_hour(start: Floats, length: Floats, timezone: str | None) -> Mask:
    """Trips that seem to end before they start because the clocks went back under way."""
    suspect = (
        (length < 0) & (length >= -3600) & (start > _SANE_SECONDS[0]) & (start < _SANE_SECONDS[1])
    )
    when = pd.DatetimeIndex(start[suspect].astype("datetime64[s]"))
    if timezone:
        suspect[suspect] = when.tz_localize(
            timezone, ambiguous="NaT", nonexistent="shift_forward"
        ).isna()
    else:
        date = 100 * when.month + when.day
        is_season = ((date >= 1025) & (date <= 1107)) | ((date >= 401) & (date <= 407))
        suspect[suspect] = is_season & (when.day_of_week == 6) & when.hour.isin([1, 2, 3])
    return suspect


def _duration(
    cells: pd.Series, header: str, lengths: Floats | None, name: str, options: ClockOptions
) -> Floats:
    rows, texts = pd.factorize(cells)
    distinct = pd.Series(texts, dtype="str")
    numbers, is_text = parse_numbers(distinct, decimal_mark([distinct], ";") or ".")
    spelt = np.full(len(distinct), np.nan)
    spelt[is_text] = [_spelt_seconds(text) for text in distinct[is_text]]
    numbers, spelt = numbers[rows], spelt[rows]
    if not (numbers > 0).any():
        return np.where(np.isnan(numbers), spelt, numbers)
    typical = float(np.median(numbers[numbers > 0]))
    unit = options.duration_unit or _unit_of(read_header(header).words)
    if lengths is not None:
        # End times tell the unit, and whether the column is a duration at all.
        ratio = np.median(lengths[lengths > 0]) / typical if (lengths > 0).any() else np.inf
        unit = next((u for u, size in SECONDS_IN.items() if 0.7 < ratio / size < 1.4), None)
        if unit is None:
            return spelt
    elif unit is None:
        fitting = [
            u for u in ("ms", "seconds", "minutes") if 150 <= typical * SECONDS_IN[u] <= 3600
        ]
        if len(fitting) != 1:
            raise InputError(
                f"{name}: the column {quoted(header)} is typically {typical:g}, in no stated unit. "
                f"Give it with --duration-unit {'|'.join(SECONDS_IN)}."
            )
        unit = fitting[0]
    return np.where(np.isnan(numbers), spelt, numbers * SECONDS_IN[unit])


def _unit_of(words: tuple[str, ...]) -> str | None:
    units = (u for u, form in _UNIT_WORDS.items() for word in words if re.fullmatch(form, word))
    return next(units, None)


def _spelt_seconds(text: str) -> float:
    """Forms such as 0:14:26, 14:26 (minutes and seconds), `1 days 00:14:26` and `14min 26s`."""
    text = text.lower()
    clock = re.search(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)$", text)
    seconds = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3]) if clock else 0.0
    parts = re.findall(r"(\d+(?:\.\d+)?)\s*([a-z]+)", text)
    for number, word in parts:
        size = (
            SECONDS_PER_DAY if word[0] == "d" else SECONDS_IN.get(_unit_of((word,)) or "", np.nan)
        )
        seconds += float(number) * size
    return seconds if (clock or parts) and not text.startswith("-") else np.nan
