"""Read the `shifts` setting as rows, and add up the vans' week."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from fleetopt.core.hours import DAY_MIN, doubt_about_end, parse_hours
from fleetopt.core.words import amount, clock, quoted
from fleetopt.instance.week import EVERY_DAY, parse_weekdays, weekdays_text
from fleetopt.instance.year import Year

WEEK_MIN = 7 * DAY_MIN
_MOST_KEPT = 4096  # a search prices the same shifts again and again

Shifts = Mapping[str, int]  # the vans under keys like "6-21", "sat 9-15" or "summer: sat 9-15"


class Slot(NamedTuple):
    """When a shift is worked. An overnight one ends past minute 1440."""

    start: int
    end: int
    days: tuple[int, ...] = EVERY_DAY  # the weekdays on which it starts
    season: str = ""  # or else all

    @classmethod
    @lru_cache(_MOST_KEPT)
    def parse(cls, text: str) -> "Slot | None":
        season, _, weekly = text.rpartition(": ")
        named_days, _, hours = weekly.rpartition(" ")
        span, days = parse_hours(hours), parse_weekdays(named_days) if named_days else EVERY_DAY
        if span is None or days is None or span[0] >= 24 or span[1] > 24 or span[0] == span[1]:
            return None
        start, end = (round(60 * hour) for hour in span)
        return cls(start, end if end > start else end + DAY_MIN, tuple(sorted(days)), season)

    @property
    def clock_times(self) -> tuple[str, str]:
        return clock(self.start), clock((self.end - 1) % DAY_MIN + 1)

    @property
    def hours_a_week(self) -> float:
        return len(self.days) * (self.end - self.start) / 60

    @property
    def doubt(self) -> str | None:
        """A warning, where its end may have been typed by a 12-hour clock."""
        if not (remedy := doubt_about_end(self.start, self.end - DAY_MIN)):
            return None
        start, end = self.clock_times
        hours = amount((self.end - self.start) / 60)
        return f"from {start} to {end} the next day is {hours} hours. {remedy}"

    def __str__(self) -> str:
        hours = "-".join(self.clock_times)
        weekly = hours if self.days == EVERY_DAY else f"{weekdays_text(self.days)} {hours}"
        return f"{self.season}: {weekly}" if self.season else weekly


Slots = tuple[Slot, ...]  # sorted, with one for each van of each shift


def slots_of(shifts: Shifts) -> Slots:
    """One for each van of each shift, the earliest first."""
    slots = []
    for text, vans in shifts.items():
        slot = Slot.parse(text)
        assert slot is not None  # the settings have been checked
        slots += [slot] * vans
    return tuple(sorted(slots))


def shifts_of(slots: Iterable[Slot]) -> dict[str, int]:
    """The reverse of `slots_of`, in the order of a timetable."""
    return {_key(slot): vans for slot, vans in _timetable(slots).items()}


@lru_cache(_MOST_KEPT)
def _key(slot: Slot) -> str:
    return str(slot)


def in_season(slots: Slots, season: str) -> Slots:
    """Those that are worked then, as the shifts of a week."""
    return tuple(sorted(slot._replace(season="") for slot in slots if slot.season in ("", season)))


def shifts_in_season(shifts: Shifts, season: str) -> Shifts:
    return shifts_of(in_season(slots_of(shifts), season))


def shift_rows(shifts: Shifts, year: Year | None = None) -> list[dict[str, object]]:
    """The rows of a shifts file. A season without vans has one too, to tell it from a lost one."""
    slots = slots_of(shifts)
    if year is None or not any(slot.season for slot in slots):
        return _rows(_timetable(slots))
    return [
        {"season": name, **row}
        for name in year.open_names
        for row in _rows(_timetable(in_season(slots, name)) or {Slot(0, DAY_MIN): 0})
    ]


def _rows(timetable: Mapping[Slot, int]) -> list[dict[str, object]]:
    return [
        {"days": weekdays_text(slot.days), "start": start, "end": end, "vans": vans}
        for slot, vans in timetable.items()
        for start, end in [slot.clock_times]
    ]


def _timetable(slots: Iterable[Slot]) -> Counter[Slot]:
    """The vans of each shift, by its days and then by its hours."""
    return Counter(sorted(slots, key=lambda slot: (slot.season, slot.days, slot)))


def doubts_about(shifts: Iterable[str]) -> Iterator[str]:
    """For keys like "9-5". An end that is written like 05:00 is by the 24-hour clock."""
    for text in shifts:
        slot = Slot.parse(text)
        if slot and slot.doubt and not text.rpartition("-")[2].startswith("0"):
            yield f"{quoted(text)}: {slot.doubt}"


def names_days(shifts: Shifts) -> bool:
    return any(" " in text for text in shifts)


def van_hours(shifts: Shifts, year: Year | None = None) -> float:
    """The vans' paid hours in one week; with seasons, in the mean open week."""
    weights = dict(zip(year.names, year.weights, strict=False)) if year else {}
    return float(sum(slot.hours_a_week * weights.get(slot.season, 1) for slot in slots_of(shifts)))


def most_at_work(shifts: Shifts) -> int:
    """The most vans that work at one time."""
    slots = slots_of(shifts)
    return max((_most_in_a_week(in_season(slots, s)) for s in {s.season for s in slots}), default=0)


@lru_cache(_MOST_KEPT)
def _most_in_a_week(slots: Slots) -> int:
    spans = [
        (DAY_MIN * day + slot.start, slot.end - slot.start, vans)
        for slot, vans in Counter(slots).items()
        for day in slot.days
    ]
    at_each_start = (
        sum(vans for start, minutes, vans in spans if (now - start) % WEEK_MIN < minutes)
        for now, _, _ in spans
    )
    return max(at_each_start, default=0)
