"""Work out when each van is at work."""

from collections.abc import Mapping
from typing import NamedTuple

from fleetopt.core.hours import DAY_MIN, parse_hours
from fleetopt.instance.settings import Vans


class Shift(NamedTuple):
    start: float
    end: float
    van: int


def shifts_between(shifts: Mapping[str, int], first: float, last: float) -> list[Shift]:
    """The work between two minutes, by start. Shifts repeat daily, each with vans of its own."""
    by_van = sorted(span for hours, vans in shifts.items() for span in [_minutes(hours)] * vans)
    days = range(int(first // DAY_MIN) - 1, int(last // DAY_MIN) + 1)
    return sorted(
        Shift(max(midnight + start, first), min(midnight + end, last), van)
        for midnight in (day * DAY_MIN for day in days)
        for van, (start, end) in enumerate(by_van)
        if midnight + start < last and midnight + end > first
    )


def most_at_work(vans: Vans) -> int:
    """The most vans that work at one time."""
    shifts = shifts_between(vans.shifts, 0, DAY_MIN)
    starts = {shift.start for shift in shifts}
    return max((sum(s.start <= start < s.end for s in shifts) for start in starts), default=0)


def _minutes(hours: str) -> tuple[float, float]:
    """A shift's start and end; an overnight one ends past 1440."""
    span = parse_hours(hours)
    assert span is not None  # the settings have been checked
    start, end = (float(round(60 * hour)) for hour in span)
    return start, end if end > start else end + DAY_MIN
