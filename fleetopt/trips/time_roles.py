"""Which columns say when a trip starts and ends. Headers propose them, and the values decide."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY, StampKind
from fleetopt.trips.clock import ClockOptions, Readings, clock_readings
from fleetopt.trips.coarse import clock_grain
from fleetopt.trips.columns import Column
from fleetopt.trips.durations import Durations, unit_in_header

Roles = dict[str, Column]

_ANY_CLOCK = ClockOptions("UTC", "dmy")  # end minus start hardly depends on either
_MOST_CANDIDATES = 8  # of each role; a wide table of times is no trip file
_MOSTLY = 0.9
_OTHER_FACTS = ("id", "name", "station", "lat", "lon", "docks", "rider", "kind")


@dataclass(frozen=True)
class _Guess:
    """One choice of columns for start and end, with what the sample makes of it."""

    roles: Roles
    spare: Sequence[Column]  # where a duration may be

    @cached_property
    def readings(self) -> Readings:
        cells = {role: column.cells for role, column in self.roles.items()}
        return clock_readings(cells, "", _ANY_CLOCK)

    @property
    def lengths(self) -> Floats:
        return self.readings.length[~np.isnan(self.readings.length)]

    @property
    def is_named(self) -> bool:
        """Whether the headers say that these are the start and the end."""
        return all(self.roles[f"{side}_time"].side == side for side in ("start", "end"))

    @property
    def is_backwards(self) -> bool:
        return 2 * (self.lengths < 0).sum() > len(self.lengths)

    @property
    def is_like_rides(self) -> bool:
        is_ride = (self.lengths >= 0) & (self.lengths < SECONDS_PER_DAY / 2)
        return bool(self.lengths.any() and is_ride.mean() >= _MOSTLY)

    @cached_property
    def duration(self) -> Column | None:
        """The column that agrees best with end minus start; of two, the more exact."""
        start, length = self.readings.start, self.readings.length
        grain = clock_grain(start, start + length)
        merit = {}
        for column in self.spare:
            durations, is_named = Durations.of(column.cells), _is_named_duration(column)
            unit = durations.agreeing_unit(length, grain, unit_in_header(column.title))
            # Against rounded times, any small number agrees.
            if unit and (is_named or grain <= 60 or not column.is_numeric):
                share, seconds = durations.agreement(unit, length, grain), durations.seconds(unit)
                if (is_named or share >= _MOSTLY) and (seconds > 0).any():
                    merit[column] = (round(share, 1), is_named, (seconds % 60 > 0).any())
        return max(merit, key=lambda column: merit[column], default=None)


def find_times(columns: Sequence[Column], given: Mapping[str, Column]) -> Roles:
    """The time roles that can be told; those `given` are taken as they are."""
    starts = _moments(columns, "start", given)
    ends = _moments(columns, "end", given)
    durations = [given["duration"]] if "duration" in given else _possible_durations(columns)
    guesses = [
        _Guess(start | end, [c for c in durations if c not in (start | end).values()])
        for start, end in itertools.product(starts, ends)
        if start["start_time"] is not end["end_time"]
    ]
    if chosen := _choose(guesses, given):
        roles, duration = chosen.roles, chosen.duration
    else:
        roles, duration = _start_alone(starts, given), None
    spare = [column for column in durations if column not in roles.values()]
    if duration := given.get("duration") or duration or _duration_by_header(spare, roles):
        roles = roles | {"duration": duration}
    return roles


def _choose(guesses: Sequence[_Guess], given: Mapping[str, Column]) -> _Guess | None:
    if "start_time" in given and "end_time" in given:
        return guesses[0] if guesses else None
    named = [guess for guess in guesses if guess.is_named]
    forward = [guess for guess in named if not guess.is_backwards]
    if forward:
        return next((guess for guess in forward if guess.duration), forward[0])
    if named:
        return named[0]  # its trips will be counted as ending before they start
    if confirmed := [guess for guess in guesses if guess.duration and guess.lengths.any()]:
        return confirmed[0]
    fitting = [guess for guess in guesses if guess.is_like_rides]
    has_duration = any(_is_named_duration(c) for guess in fitting for c in guess.spare)
    return fitting[0] if len(fitting) == 1 and not has_duration else None


def _start_alone(starts: Sequence[Roles], given: Mapping[str, Column]) -> Roles:
    is_clear = len(starts) == 1 or (starts and starts[0]["start_time"].side == "start")
    end = {role: given[role] for role in ("end_time", "end_date") if role in given}
    return (starts[0] if is_clear else {}) | end


def _moments(columns: Sequence[Column], side: str, given: Mapping[str, Column]) -> list[Roles]:
    """The ways to tell one end's time, the likeliest first: a stamp, or a date and a time."""
    time_role, date_role = f"{side}_time", f"{side}_date"
    free = [c for c in columns if c.side in (side, None) and c not in given.values()]
    times = [given[time_role]] if time_role in given else [c for c in free if _may_be_time(c)]
    moments = []
    for time in sorted(times, key=_doubt)[:_MOST_CANDIDATES]:
        date = given.get(date_role) or _date_for(time, free, side)
        if time.kind is StampKind.STAMP or (time.kind is StampKind.DATE and time_role in given):
            moments.append({time_role: time})
        elif date:
            moments.append({time_role: time, date_role: date})
        elif side == "end" or time.kind is None or time_role in given:
            moments.append({time_role: time})
    return moments


def _may_be_time(column: Column) -> bool:
    header = column.header
    if column.kind is StampKind.TIME:
        is_duration = _is_named_duration(column) and not header.strong_side
        return not is_duration and (header.strong_side is not None or not _is_brief(column))
    if column.kind is None:  # blank or unreadable here, which the rows will be counted as
        is_unread = header.says("time") and header.strong_side and not header.says(*_OTHER_FACTS)
        return bool(is_unread and not column.is_numeric)
    return column.kind is StampKind.STAMP


def _doubt(column: Column) -> tuple[bool, ...]:
    """A plain, local stamp that names its side beats a planned one, UTC, or a time of day."""
    header = column.header
    return (
        column.side is None,
        column.kind is None,
        column.is_midnight,
        header.strong_side is None,
        "utc" in header.words or header.says("other"),
        column.kind is StampKind.TIME and _is_brief(column),
        _lacks_seconds(column),
    )


def _lacks_seconds(column: Column) -> bool:
    return not column.filled.str.contains(r":\d\d:(?:0[1-9]|[1-5]\d)").any()


def _date_for(time: Column, columns: Sequence[Column], side: str) -> Column | None:
    dates = [
        column
        for column in columns
        if column.kind is StampKind.DATE
        or (column.kind is StampKind.STAMP and (column.side or column.is_midnight))
    ]
    if side == "end":  # the start's date serves an end that has none of its own
        first = min((column.position for column in dates if column.side is None), default=None)
        dates = [column for column in dates if column.side or column.position != first]
        dates = [column for column in dates if column.side or time.side is None]
    return min(
        dates, key=lambda c: (c.side is None, abs(c.position + 0.5 - time.position)), default=None
    )


def _is_brief(column: Column) -> bool:
    """Like 00:16:14 throughout: a duration, as few trips start in the hour after midnight."""
    return bool(column.filled.str.match(r"0?0:[\d:.]+$").mean() > 0.5)


def _is_named_duration(column: Column) -> bool:
    header = column.header
    if header.says("other", *_OTHER_FACTS) or header.words in (("length",), ("trip", "length")):
        return False
    is_time_taken = header.says("time") and (header.says("trip") or column.is_numeric)
    return not header.strong_side and (header.says("duration") or is_time_taken)


def _possible_durations(columns: Sequence[Column]) -> list[Column]:
    spare = [column for column in columns if column.kind in (None, StampKind.TIME)]
    named = [column for column in spare if _is_named_duration(column)]
    unnamed = [
        column
        for column in spare
        if column not in named
        and (column.kind or (column.is_numeric and not column.header.meanings))
    ]
    # "Duration" is likelier the ride's than "Stopover duration" is.
    named.sort(key=lambda column: (not column.header.says("duration"), len(column.header.unknown)))
    return [*named, *unnamed][: 2 * _MOST_CANDIDATES]


def _duration_by_header(spare: Sequence[Column], roles: Roles) -> Column | None:
    """Where no end time confirms one. A number called just "time" could be anything."""
    for column in spare:
        if _is_named_duration(column) and column.header.says("duration", "trip"):
            return column
    brief = [column for column in spare if column.kind and _is_brief(column)]
    return brief[0] if len(brief) == 1 and "end_time" not in roles else None
