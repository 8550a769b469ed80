"""Parse dates and times as operators and spreadsheets write them."""

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted

DATE_ORDERS = ("dmy", "mdy", "ymd")
SECONDS_PER_DAY = 86_400

_STAMP = (
    r"(?i)^(?P<date>.*?)(?:(?:^|[ T,_]+)(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?[\s\x{202f}\x{a0}]*(?P<half>[ap]\.?[\s\x{a0}]?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?:?(?:\d\d)?)?)?$"
)
# Rarer forms, rewritten to fit the one above: 20240506083000, and East Asia's AM and PM in front.
_REWRITES = {
    r"^((?:19|20)\d{6})T?(\d\d)(\d\d)$": r"\1 \2:\3",
    r"^((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)(Z?)$": r"\1 \2:\3:\4\5",
    r"(?:오전|上午|午前) ?([\d:.]+)$": r" \1 AM",
    r"(?:오후|下午|午後) ?([\d:.]+)$": r" \1 PM",
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EPOCH = datetime.date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569
_SLICE_ROWS = 500_000
_CELLS_FOR_KIND = 60


class OpenDateOrderError(InputError):
    """Every date of a file could be day/month or month/day."""


class StampKind(StrEnum):
    STAMP = "stamp"
    DATE = "date"  # alone
    TIME = "time"  # alone
    NUMBER = "number"  # Unix time, or a spreadsheet's days


@dataclass(frozen=True)
class Stamps:
    """Clock readings in seconds since 1970, and their offsets from UTC. NaN is not given."""

    seconds: Floats
    offset: Floats
    order: str | None = None  # of day and month, where the other would give other dates


class _Parts(NamedTuple):
    """Cells split into their date, still as text, and their time."""

    dates: list[str]  # the distinct ones
    place: Ints  # each cell's among `dates`
    seconds: Floats  # past that date
    offset: Floats


def parse_stamps(
    columns: Sequence[pd.Series], name: str, order: str | None, remedy: str
) -> list[Stamps]:
    """Read a file's time columns together: all their rows decide the order of day and month."""
    split = [
        [_split(column.iloc[at : at + _SLICE_ROWS]) for at in range(0, len(column), _SLICE_ROWS)]
        for column in columns
    ]
    dates = sorted({date for parts in split for part in parts for date in part.dates})
    days = _days_in_each_order(dates)
    order = _date_order(dates, days, name, order, remedy)
    other = {"dmy": "mdy", "mdy": "dmy"}.get(order, order)
    matters = (~np.isnan(days[order]) & (days[order] != days[other])).any()
    midnight = dict(zip(dates, days[order] * SECONDS_PER_DAY, strict=True))
    stamps = []
    for parts in split:
        seconds = [np.array([midnight[d] for d in p.dates])[p.place] + p.seconds for p in parts]
        offsets = np.concatenate([[], *(part.offset for part in parts)])
        stamps.append(Stamps(np.concatenate([[], *seconds]), offsets, order if matters else None))
    return stamps


def stamp_kind(cells: pd.Series) -> StampKind | None:
    """The kind of time that most filled cells hold, if any."""
    cells = cells[cells != ""]
    cells = cells.iloc[:: len(cells) // _CELLS_FOR_KIND + 1]
    # A quick way out for names, ids and coordinates, which most columns are.
    if not cells.str.contains(r"\d:\d\d|\d\D+\d+\D+\d|\d\D{3,}\d\d|^\d{5}").mean() > 0.5:
        return None
    parts = _split(cells)
    days = np.column_stack([*_days_in_each_order(parts.dates).values()])
    has_date = np.isfinite(days[parts.place]).any(axis=1)
    has_time = cells.str.contains(r"\d[:h]\d\d|\d \d\d?\.\d\d").to_numpy(dtype=bool)
    if has_date.mean() > 0.5:
        if cells.str.fullmatch(r"\d{5}(?:[.,]\d+)?|\d{9,}(?:[.,]\d+)?").mean() > 0.5:
            return StampKind.NUMBER
        return StampKind.STAMP if has_time.mean() > 0.2 else StampKind.DATE
    return StampKind.TIME if cells.str.match(r"\d\d?:\d\d").mean() > 0.5 else None


def _split(cells: pd.Series) -> _Parts:
    text = pa.chunked_array(pa.array(cells, pa.large_string())).combine_chunks()
    with contextlib.suppress(pa.ArrowInvalid):  # the quick way, if every cell is plain ISO 8601
        iso = pc.if_else(pc.equal(text, ""), None, text).cast(pa.timestamp("us"))
        seconds = _floats(iso.cast(pa.int64())) / 1e6
        place, no_offset = np.zeros(len(text), dtype=np.int32), np.full(len(text), np.nan)
        return _Parts([_EPOCH.isoformat()], place, seconds, no_offset)
    distinct = text.dictionary_encode()
    rows, text = np.asarray(distinct.indices), _rewritten(distinct.dictionary)
    numeric, numeric_offset = _numeric_stamps(text)
    is_numeric = ~np.isnan(numeric)
    parts = pc.extract_regex(text, _STAMP)
    hour, minute, second = (
        np.nan_to_num(_number(pc.struct_field(parts, field)))
        for field in ("hour", "minute", "second")
    )
    half = _mapped(pc.struct_field(parts, "half"), lambda h: 12 * (h[0] in "pP") if h else np.nan)
    hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
    time = 3600 * hour + 60 * minute + second
    time[(hour > 24) | (minute > 59) | (second >= 61)] = np.nan
    offset = _mapped(pc.struct_field(parts, "zone"), _offset_seconds)
    dates = pc.if_else(is_numeric, _EPOCH.isoformat(), pc.struct_field(parts, "date"))
    coded = dates.fill_null("").dictionary_encode()
    return _Parts(
        coded.dictionary.to_pylist(),
        np.asarray(coded.indices)[rows],
        np.where(is_numeric, numeric, time)[rows],
        np.where(is_numeric, numeric_offset, offset)[rows],
    )


def _rewritten(text: Any) -> Any:
    some = text[:: len(text) // 1000 + 1]
    for form, plain in _REWRITES.items():
        if pc.any(pc.match_substring_regex(some, form)).as_py():
            text = pc.replace_substring_regex(text, form, plain)
    return text


def _numeric_stamps(text: Any) -> tuple[Floats, Floats]:
    """Bare numbers: Unix time in s, ms, µs or ns, which is UTC, or a spreadsheet's local days."""
    value = _number(text)
    seconds, offset = np.full(len(value), np.nan), np.zeros(len(value))
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (value >= 3e8 * per_second) & (value < 5e9 * per_second)
        seconds[fits] = value[fits] / per_second
    serial = (value > 30_000) & (value < 80_000)
    seconds[serial] = np.round((value[serial] - _EXCEL_EPOCH_DAYS) * SECONDS_PER_DAY)
    offset[serial] = np.nan
    return seconds, offset


def _number(text: Any) -> Floats:
    readable = pc.match_substring_regex(text, r"^\d+([.,]\d+)?$")
    return _floats(pc.replace_substring(pc.if_else(readable, text, None), ",", "."))


def _floats(array: Any) -> Floats:
    return np.array(array.cast(pa.float64(), safe=False), dtype=float)


def _mapped(text: Any, read: Callable[[str], float]) -> Floats:
    coded = text.fill_null("").dictionary_encode()
    values = np.array([read(value) for value in coded.dictionary.to_pylist()], dtype=float)
    return values[np.asarray(coded.indices)]


def _offset_seconds(zone: str) -> float:
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if not match:
        return 0.0 if zone else np.nan
    return int(match[1] + "1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))


def _day_number(text: str, order: str) -> float:
    """Days since 1970, or NaN. The order counts only where the text leaves it open."""
    fields = re.findall(r"\d+", text)
    named = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if named and len(fields) == 2:
        fields.insert(1, str(_MONTHS.index(named[0]) + 1))
        order = "dmy"
    if len(fields) != 3:
        return np.nan
    if len(fields[0]) == 4:
        order = "ymd"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        date = datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    return (date - _EPOCH).days


def _days_in_each_order(dates: list[str]) -> dict[str, Floats]:
    return {order: np.array([_day_number(date, order) for date in dates]) for order in DATE_ORDERS}


def _date_order(
    dates: list[str], days: dict[str, Floats], name: str, given: str | None, remedy: str
) -> str:
    unread = {order: int(np.isnan(days[order]).sum()) for order in DATE_ORDERS}
    fewest = min(unread.values())
    if given:
        # One option serves many files, so a file may overrule it; a single mistyped date may not.
        proven = min(unread, key=lambda order: unread[order])
        is_overruled = unread[given] > fewest and _usual_gap(days[proven]) < _usual_gap(days[given])
        return proven if is_overruled else given
    # A two-digit year in front is rare: it is taken on request, or if nothing else fits.
    fitting = [order for order in ("dmy", "mdy") if unread[order] == fewest] or ["ymd"]
    differing = [dates[at] for at in np.flatnonzero(abs(days["dmy"] - days["mdy"]) > 0)]
    if len(fitting) == 1 or not differing or all("." in date for date in differing):
        return fitting[0]
    raise OpenDateOrderError(
        f"{name}: {quoted(differing[0])} could be day/month or month/day.", remedy
    )


def _usual_gap(days: Floats) -> float:
    """The usual gap between a file's dates, which the wrong order blows up to a month."""
    gaps = np.diff(np.unique(days[~np.isnan(days)]))
    return float(np.median(gaps)) if len(gaps) else np.inf
