"""Parse spans of the day, written like 6-22 or 6:30-14:30."""

import re

DAY_MIN = 1440


def parse_hours(text: str) -> tuple[float, float] | None:
    """The first and last hour, or None where the text is no such span."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?", text)
    if not match:
        return None
    first, past_first, last, past_last = (int(part or 0) for part in match.groups())
    return first + past_first / 60, last + past_last / 60
