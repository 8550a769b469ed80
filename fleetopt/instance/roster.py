"""Read the `shifts` setting as rows, and add up the vans' week."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from fleetopt.core.hours import DAY_MIN, doubt_about_end, parse_hours
from fleetopt.core.words import amount, clock, quoted
from fleetopt.instance.week import EVERY_DAY, parse_weekdays, weekdays_text

WEEK_MIN = 7 * DAY_MIN

Shifts = Mapping[str, int]  # the vans under keys like "6-21" or "mon-fri 6:30-10:30"


class Slot(NamedTuple):
    """When a shift is worked. An overnight one ends past minute 1440."""

    start: int
    end: int
    days: tuple[int, ...] = EVERY_DAY  # the weekdays on which it starts

    @classmethod
    def parse(cls, text: str) -> "Slot | None":
        named_days, _, hours = text.rpartition(" ")
        span, days = parse_hours(hours), parse_weekdays(named_days) if named_days else EVERY_DAY
        if span is None or days is None or span[0] >= 24 or span[1] > 24 or span[0] == span[1]:
            return None
        start, end = (round(60 * hour) for hour in span)
        return cls(start, end if end > start else end + DAY_MIN, tuple(sorted(days)))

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
        return hours if self.days == EVERY_DAY else f"{weekdays_text(self.days)} {hours}"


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
    return {str(slot): vans for slot, vans in _timetable(slots).items()}


def shift_rows(shifts: Shifts) -> list[dict[str, object]]:
    """The rows of a shifts file."""
    return [
        {"days": weekdays_text(slot.days), "start": start, "end": end, "vans": vans}
        for slot, vans in _timetable(slots_of(shifts)).items()
        for start, end in [slot.clock_times]
    ]


def _timetable(slots: Iterable[Slot]) -> Counter[Slot]:
    """The vans of each shift, by its days and then by its hours."""
    return Counter(sorted(slots, key=lambda slot: (slot.days, slot)))


def doubts_about(shifts: Iterable[str]) -> Iterator[str]:
    """For keys like "9-5". An end that is written like 05:00 is by the 24-hour clock."""
    for text in shifts:
        slot = Slot.parse(text)
        if slot and slot.doubt and not text.rpartition("-")[2].startswith("0"):
            yield f"{quoted(text)}: {slot.doubt}"


def names_days(shifts: Shifts) -> bool:
    return any(" " in text for text in shifts)


def van_hours(shifts: Shifts) -> float:
    """The vans' paid hours in one week."""
    return float(sum(slot.hours_a_week for slot in slots_of(shifts)))


def most_at_work(shifts: Shifts) -> int:
    """The most vans that work at one time."""
    spans = [
        (DAY_MIN * day + slot.start, slot.end - slot.start, vans)
        for slot, vans in Counter(slots_of(shifts)).items()
        for day in slot.days
    ]
    at_each_start = (
        sum(vans for start, minutes, vans in spans if (now - start) % WEEK_MIN < minutes)
        for now, _, _ in spans
    )
    return max(at_each_start, default=0)
