"""Parse times of day, and spans that are written like 6-22 or 6:30-14:30."""

import math
import re

from fleetopt.core.words import clock

DAY_MIN = 1440
NOON = DAY_MIN // 2

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m?\.?|h|uhr)?",
    re.ASCII,
)
_BY_NAME = {"noon": NOON, "midnight": 0}
_COULD_BE_A_DECIMAL = re.compile(r"0\.\d+|\d+\.(25|50)")  # of a day, or of an hour
# Spreadsheets hold a time as a part of their day 0, so 24:00 is the start of their day 1.
_DAY_ZERO = re.compile(r"(1899-12-3[01]|12/3[01]/1899|3[01][./]12[./]1899|0 days)[ t]*")
_DAY_ONE = re.compile(r"(1900-01-01|0?1[./]0?1[./]1900|1 days?,?)[ t]*")
_SECONDS = re.compile(r"(\d+\.\d+) s")  # a workbook's cell in the format [h]:mm


def parse_clock(text: str) -> float:
    """The minute of the day, up to its very end; NaN where the text is no time."""
    text = text.strip().casefold()
    if day := _DAY_ONE.match(text):
        return _minute(text[day.end() :] or "0") or DAY_MIN
    if day := _DAY_ZERO.match(text):
        return _minute(text[day.end() :] or "0")
    if seconds := _SECONDS.fullmatch(text):
        return _within_a_day(round(float(seconds[1]) / 60))
    return _minute(text)


def names_half_of_day(text: str) -> bool:
    """Whether a time says AM or PM."""
    return re.search(r"(?i)[\d ][ap]\.?m?\.?$", text.strip()) is not None


def _minute(text: str) -> float:
    if text in _BY_NAME:
        return _BY_NAME[text]
    if not (match := _CLOCK.fullmatch(text)) or _COULD_BE_A_DECIMAL.fullmatch(text):
        return math.nan
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            return math.nan
        hour = hour % 12 + 12 * (match["half"] == "p")
    # Sums in a spreadsheet end a hair before the minute that it shows.
    return _within_a_day(60 * hour + minute + round(float(match["second"] or 0) / 60))


def _within_a_day(minute: float) -> float:
    return minute if minute <= DAY_MIN else math.nan


def parse_hours(text: str) -> tuple[float, float] | None:
    """The first and last hour, or None where the text is no such span."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?", text)
    if not match:
        return None
    first, past_first, last, past_last = (int(part or 0) for part in match.groups())
    return first + past_first / 60, last + past_last / 60


def doubt_about_end(now: float, end: float) -> str | None:
    """A remedy, where an end that has passed today would lie ahead on a 12-hour clock."""
    if not 0 < end < now < end + NOON < DAY_MIN:
        return None
    return f"If {clock(end + NOON)} is meant, write that."
