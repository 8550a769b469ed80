"""Lay out an option's week for the page: when its vans work, and when it loses riders."""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import clock
from fleetopt.instance.roster import (
    WEEK_MIN,
    Shifts,
    shift_rows,
    shifts_in_season,
    slots_of,
    van_hours,
)
from fleetopt.instance.shifts_file import read_shifts
from fleetopt.instance.week import DAY_NAMES
from fleetopt.studies.plan.option import PlanOption

_LEAST_SCALE = 1.0  # riders an hour; or a single one would look like a crowd


class Bar(NamedTuple):
    """A stretch of one day with the same number of vans at work."""

    start: int
    end: int
    vans: int

    @property
    def hours(self) -> str:
        return f"{clock(self.start)}–{clock(self.end)}"


def week_of_option(option: PlanOption) -> dict[str, Any]:
    losses = option.outcome.losses_by_day_and_hour
    return {
        "timetables": timetables(option),
        "losses": losses,
        "most_lost": max(_LEAST_SCALE, *map(max, losses.values())),
    }


def timetables(option: PlanOption) -> list[dict[str, Any]]:
    """One for each open season where the shifts differ by season, and none without vans."""
    shifts = {} if option.shifts is None else read_shifts(option.shifts)
    weeks = {"": shifts} if shifts else {}
    if any(slot.season for slot in slots_of(shifts)):
        names = [season["name"] for season in option.seasons if not season["closed"]]
        weeks = {name: shifts_in_season(shifts, name) for name in names}
    return [
        {"season": name, "hours": van_hours(own), "rows": shift_rows(own), "bars": timetable(own)}
        for name, own in weeks.items()
    ]


def timetable(shifts: Shifts) -> dict[str, list[Bar]]:
    """A night shift runs on into the next day, and Sunday's into Monday."""
    at_work = np.zeros(WEEK_MIN, dtype=int)
    for slot in slots_of(shifts):
        for day in slot.days:
            at_work[(DAY_MIN * day + np.arange(slot.start, slot.end)) % WEEK_MIN] += 1
    return dict(zip(DAY_NAMES, map(_bars, at_work.reshape(7, DAY_MIN).tolist()), strict=True))


def _bars(by_minute: list[int]) -> list[Bar]:
    bars, start = [], 0
    for vans, minutes in groupby(by_minute):
        end = start + len(list(minutes))
        bars.append(Bar(start, end, vans))
        start = end
    return [bar for bar in bars if bar.vans]
