"""Parse times of day, and spans that are written like 6-22 or 6:30-14:30."""

import math
import re

DAY_MIN = 1440

# Spreadsheets add seconds, AM or PM, and to 24:00 a date of their own.
_CLOCK = re.compile(
    r"(?:(?:1899|1900)-\d\d-\d\d[ t]?|1 days?,? )?(?:(\d\d?)(?::([0-5]\d)(?::00)?)?\s*(am|pm)?)?"
)


def parse_clock(text: str) -> float:
    """The minute of the day, up to its very end; NaN where the text is no time."""
    if not text or not (match := _CLOCK.fullmatch(text.casefold())):
        return math.nan
    hour, minute, half = int(match[1] or 0), int(match[2] or 0), match[3]
    if half:
        hour = hour % 12 + 12 * (half == "pm") if 1 <= hour <= 12 else 99
    return 60 * hour + minute if 60 * hour + minute <= DAY_MIN else math.nan


def parse_hours(text: str) -> tuple[float, float] | None:
    """The first and last hour, or None where the text is no such span."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?", text)
    if not match:
        return None
    first, past_first, last, past_last = (int(part or 0) for part in match.groups())
    return first + past_first / 60, last + past_last / 60
