"""Tell which kind of day a date is, and which weekday's shifts it takes.

Days are numbers here, counted from 1 January 1970. Weekdays run from 0, which is Monday.
"""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.words import quoted, some
from fleetopt.instance.year import Year

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_NAMES = tuple(name[:3] for name in _FULL_NAMES)
EVERY_DAY = tuple(range(7))
WEEKDAYS_OF = {"weekdays": (0, 1, 2, 3, 4), "weekends": (5, 6), "all": EVERY_DAY}
HOLIDAYS_AHEAD_DAYS = 366  # for which a fit lists them, past its trips
_USUAL_GROUPS = {
    "weekday": WEEKDAYS_OF["weekdays"],
    "weekend": WEEKDAYS_OF["weekends"],
    **dict.fromkeys(("all", "allday", "allweek", "daily", "everyday"), EVERY_DAY),
}
_TO = re.compile(r"\s*[-–—]\s*|\s+(?:to|through|thru|till?|until)\s+")
_AND = re.compile(r"(?:[\s,;/&+]|\band\b)+")
_MONDAY_BEFORE_ALL_DATES = 4 - 7 * 10**8

Kinds = Mapping[str, tuple[str, ...]]  # each kind's days: names of weekdays, and ISO dates


@dataclass(frozen=True)
class Week:
    """An instance's days. Without `kinds`, all are alike, and `days` says which it is about."""

    kinds: Kinds
    days: str | None = None
    only: str | None = None  # the one kind that the instance was cut down to
    year: Year = field(default_factory=Year)

    @property
    def has_kinds(self) -> bool:
        return bool(self.kinds) and self.only is None

    @property
    def weights(self) -> dict[str, float]:
        """Each kind's share of an ordinary week."""
        return {kind: len(self.weekdays_of(kind)) / 7 for kind in self.kinds}

    def weekdays_of(self, kind: str) -> tuple[int, ...]:
        return tuple(DAY_NAMES.index(day) for day in self.kinds[kind] if day in DAY_NAMES)

    def kinds_of(self, days: Ints) -> Ints:
        """Each day's place among the instance's kinds, which come once for each season."""
        return self.kinds_after(days, 0)

    def kinds_after(self, days: Ints, later: Ints | int) -> Ints:
        """Those of later days, as if the season went on."""
        season = self.year.seasons_of(days)
        if not self.has_kinds:
            return season
        return season * len(self.kinds) + self._listed_kinds(days + later)

    def names_of(self, days: Ints) -> np.ndarray:
        """Each day's kind by name; empty where there are no kinds."""
        return np.array(list(self.kinds), dtype=object)[
            self._listed_kinds(days) if self.kinds else []
        ]

    def includes(self, days: Ints) -> Mask:
        if self.only is not None:
            return self._listed_kinds(days) == list(self.kinds).index(self.only)
        return np.isin(weekday(days), self._weekdays())

    def shift_days(self, days: Ints) -> Ints:
        """A listed date takes the shifts of its kind's first weekday, if the kind has one."""
        result = weekday(days)
        for kind in self.kinds:
            if weekdays := self.weekdays_of(kind):
                result[np.isin(days, self._dates_of(kind))] = weekdays[0]
        return result

    def ordinary_days(self, count: int) -> Ints:
        """Days to draw: the instance's weekdays in turn, from Monday on, and no listed date."""
        weekdays = np.sort(self._weekdays())
        weeks, place = np.divmod(np.arange(count), len(weekdays))
        return _MONDAY_BEFORE_ALL_DATES + 7 * weeks + weekdays[place]

    def days_of(self, kind: str) -> Ints:
        """A kind's days in an ordinary week or, where it has none there, its dates."""
        weekdays = np.array(self.weekdays_of(kind), dtype=np.int64)
        return _MONDAY_BEFORE_ALL_DATES + weekdays if len(weekdays) else self._dates_of(kind)

    def last_holiday(self) -> int | None:
        """The last date that is listed under a kind with weekdays, and so under no event's."""
        dates = [self._dates_of(kind) for kind in self.kinds if self.weekdays_of(kind)]
        return max((int(each.max()) for each in dates if len(each)), default=None)

    def _weekdays(self) -> tuple[int, ...]:
        if self.only is not None:
            return self.weekdays_of(self.only) or (int(weekday(self._dates_of(self.only))[0]),)
        return EVERY_DAY if self.kinds else WEEKDAYS_OF[self.days or "all"]

    def _listed_kinds(self, days: Ints) -> Ints:
        of_weekday = np.zeros(7, dtype=np.int64)
        for number, kind in enumerate(self.kinds):
            of_weekday[list(self.weekdays_of(kind))] = number
        result = of_weekday[weekday(days)]
        for number, kind in enumerate(self.kinds):
            result[np.isin(days, self._dates_of(kind))] = number
        return result

    def _dates_of(self, kind: str) -> Ints:
        return day_numbers(day for day in self.kinds[kind] if day not in DAY_NAMES)


def weekday(days: Ints) -> Ints:
    return (days + 3) % 7


def day_numbers(dates: Iterable[object]) -> Ints:
    return np.array([str(date) for date in dates], dtype="datetime64[D]").astype(np.int64)


def weeks_back(days: Ints) -> Ints:
    """Each day's week: 0 for the seven days up to the last, and so on. Empty weeks don't count."""
    return np.unique((days.max(initial=0) - days) // 7, return_inverse=True)[1]


def parse_weekdays(text: str, kinds: Kinds | None = None) -> tuple[int, ...] | None:
    """Days like "mon-fri", "Sat/Sun" or "Weekdays", in the order written. None for other text.

    The name of one of the `kinds` stands for its days, so "weekend" need not be Saturday's.
    """
    own = {_singular(kind): Week(kinds).weekdays_of(kind) for kind in kinds} if kinds else {}
    groups = _USUAL_GROUPS | {
        name: days for name, days in own.items() if days and _named_day(name) < 0
    }
    if _singular(text) in groups:
        return groups[_singular(text)]
    days: list[int] = []
    for part in _AND.split(_TO.sub("-", text.strip().casefold().replace(".", ""))):
        ends = [_named_day(name) for name in part.split("-")]
        if _singular(part) in groups:
            days += groups[_singular(part)]
        elif len(ends) > 2 or -1 in ends:
            return None
        else:
            days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return tuple(dict.fromkeys(days))


def unusual_weekdays(text: str, kinds: Kinds) -> str | None:
    """The days that a word like "weekend" means with these kinds, if those are not its usual."""
    usual, own = parse_weekdays(text), parse_weekdays(text, kinds)
    return weekdays_text(own) if usual and own and set(usual) != set(own) else None


def weekdays_text(days: Iterable[int]) -> str:
    """The reverse of `parse_weekdays`, with three days or more in a row as a span."""
    ordered = np.sort(list(days))
    parts = []
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1):
        names = [DAY_NAMES[day] for day in run]
        parts += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ",".join(parts)


def tidied_kinds(kinds: Mapping[str, Iterable[object]]) -> Kinds:
    """With each weekday as one short name and each date as ISO text. Other entries stay."""
    return {
        kind: tuple(dict.fromkeys(day for entry in entries for day in _tidied(str(entry))))
        for kind, entries in kinds.items()
    }


def faults_of_kinds(kinds: Kinds) -> Iterator[str]:
    owners: dict[str, list[str]] = {day: [] for day in DAY_NAMES}
    for kind, days in kinds.items():
        for day in days:
            if day in DAY_NAMES or _iso_date(day):
                owners.setdefault(day, []).append(kind)
            else:
                yield (
                    f"kinds: {quoted(kind)} lists {quoted(day)}, which is neither a weekday nor a "
                    'date. Write it like "sat" or "2016-07-04".'
                )
    for day, names in owners.items():
        if len(names) > 1:
            yield f"kinds: {quoted(day)} belongs to {some(names)}. Keep it in one kind."
        elif not names:
            yield f"kinds: {quoted(day)} belongs to no kind. Add it to one."


def _named_day(name: str) -> int:
    """By the start of its name, unless that fits two days, as "t" and "s" do."""
    is_meant = [full.startswith(_singular(name)) for full in _FULL_NAMES]
    return is_meant.index(True) if sum(is_meant) == 1 else -1


def _singular(name: str) -> str:
    return re.sub(r"[\s-]|(?<=\w\w\w)s$", "", name.strip().casefold())


def _tidied(entry: str) -> list[str]:
    weekdays = parse_weekdays(entry)
    return [DAY_NAMES[day] for day in weekdays] if weekdays else [_iso_date(entry) or entry]


def _iso_date(text: str) -> str | None:
    try:
        return datetime.date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        return None
