"""Work out when each van is at work."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.roster import Slots, in_season
from fleetopt.instance.week import Week


class Shift(NamedTuple):
    start: float
    end: float
    van: int


def shifts_between(slots: Slots, week: Week, day: int, first: float, last: float) -> list[Shift]:
    """The work between two minutes, which count from the start of a day of the calendar."""
    later = np.arange(int(first // DAY_MIN) - 1, int(last // DAY_MIN) + 1)
    return [
        Shift(max(start, first), min(end, last), van)
        for start, end, van in _starting_on(slots, week, day + later, DAY_MIN * later)
        if start < last and end > first
    ]


def shifts_in_a_row(slots: Slots, calendar: Calendar) -> list[Shift]:
    """The shifts that start on days that follow one another. None runs into a gap."""
    midnights = DAY_MIN * np.arange(len(calendar))
    is_before_gap = np.append(np.diff(calendar.days) != 1, False)
    latest = np.where(is_before_gap, midnights + DAY_MIN, np.inf).tolist()
    return [
        Shift(start, min(end, latest[int(start // DAY_MIN)]), van)
        for start, end, van in _starting_on(slots, calendar.week, calendar.days, midnights)
    ]


def joined_up(shifts: list[Shift]) -> list[Shift]:
    """Where a van's shift begins as its last one ends, it works through."""
    by_van: dict[int, list[Shift]] = {}
    for shift in sorted(shifts):
        own = by_van.setdefault(shift.van, [])
        works_through = own and own[-1].end >= shift.start
        own.append(shift._replace(start=own.pop().start) if works_through else shift)
    return [shift for own in by_van.values() for shift in own]


def _starting_on(slots: Slots, week: Week, days: Ints, midnights: Ints) -> list[Shift]:
    """By start. Each shift of a season has vans of its own."""
    weekdays, seasons = week.shift_days(days).tolist(), week.year.names_of(days).tolist()
    worked = {season: in_season(slots, season) for season in set(seasons)}
    return sorted(
        Shift(float(midnight + slot.start), float(midnight + slot.end), van)
        for weekday, season, midnight in zip(weekdays, seasons, midnights.tolist(), strict=True)
        for van, slot in enumerate(worked[season])
        if weekday in slot.days
    )
