"""Find the columns that say when a trip starts and ends. Headers propose, and values decide."""

import itertools
from collections.abc import Sequence

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY, StampKind
from fleetopt.inputs.trips.clock import ClockOptions, local_times
from fleetopt.inputs.trips.column import Roles, TripColumn, side_by_shared_word
from fleetopt.inputs.trips.durations import Durations, unit_in_header
from fleetopt.inputs.trips.rounding import clock_step

_MOST_CANDIDATES = 8  # of each role; a wide table of times is no trip file
_OTHER_FACTS = ("id", "name", "station", "lat", "lon", "docks", "rider", "kind")
_ANY_CLOCK = ClockOptions("UTC", "dmy")  # end minus start hardly depends on either
_MOSTLY = 0.9  # leaves room for rentals of days, and for faulty rows


def find_times(columns: Sequence[TripColumn], given: Roles) -> Roles:
    """The roles of times that can be told. Those `given` are taken as they are."""
    starts, ends = _candidates(columns, "start", given), _candidates(columns, "end", given)
    durations = [given["duration"]] if "duration" in given else _duration_candidates(columns)
    guesses = [
        _Guess(start | end, durations)
        for start, end in itertools.product(starts, ends)
        if start["start_time"] is not end["end_time"]
    ]
    is_settled = guesses and "start_time" in given and "end_time" in given
    chosen = guesses[0] if is_settled else _best(guesses)
    if chosen:
        roles, duration = chosen.roles, chosen.duration
    else:
        roles, duration = {role: given[role] for role in given if role.startswith("end_")}, None
        if len(starts) == 1 or (starts and starts[0]["start_time"].side == "start"):
            roles |= starts[0]
    spare = [column for column in durations if column not in roles.values()]
    duration = duration or _unconfirmed_duration(spare, has_end="end_time" in roles)
    return roles | ({"duration": duration} if duration else {})


class _Guess:
    """One choice of columns for start and end, with what the sample makes of it."""

    def __init__(self, roles: Roles, durations: Sequence[TripColumn]) -> None:
        self.roles, self.start, self.end = roles, roles["start_time"], roles["end_time"]
        # A column that shares a word with one end's time is about that end, not about the ride.
        self.spare = [
            column
            for column in durations
            if column not in roles.values()
            if _is_named_duration(column) or column.kind or not side_by_shared_word(column, roles)
        ]
        self.doubts = _doubts(self.start), _doubts(self.end)
        times = local_times({role: c.cells for role, c in roles.items()}, "", _ANY_CLOCK)
        lengths = times.length[~np.isnan(times.length)]
        is_ride = (lengths >= 0) & (lengths < SECONDS_PER_DAY / 2)
        self.has_lengths = bool(lengths.any())
        self.is_backwards = 2 * (lengths < 0).sum() > len(lengths)
        self.is_like_rides = self.has_lengths and is_ride.mean() >= _MOSTLY
        self.duration = _agreeing_duration(self.spare, times.start, times.length)

    @property
    def ends_in_a_duration(self) -> bool:
        """Whether a column like "Return time" tells how long it took, and not when it was."""
        is_suspect = "end_date" not in self.roles and _is_brief(self.end)
        return is_suspect and self.has_lengths and not self.is_like_rides


def _best(guesses: Sequence[_Guess]) -> _Guess | None:
    guesses = [guess for guess in guesses if not guess.ends_in_a_duration]
    named = [guess for guess in guesses if (guess.start.side, guess.end.side) == ("start", "end")]
    forward = [guess for guess in named if not guess.is_backwards]
    confirmed = [guess for guess in guesses if guess.duration and guess.has_lengths]
    if named:  # only a duration that is called so can overrule the headers
        confirmed = [g for g in confirmed if g.duration and _is_named_duration(g.duration)]
    # If only backward ones are named, their trips will be counted as ending before they start.
    if best := [guess for guess in forward if guess.duration] or confirmed or forward or named:
        # "Ride start" goes with "Ride end" rather than "Reservation start" does.
        alike = [guess for guess in best if guess.doubts == best[0].doubts]
        return next((guess for guess in alike if guess.start.mirrors(guess.end)), best[0])
    fitting = [guess for guess in guesses if guess.is_like_rides]
    is_clear = len(fitting) == 1 and not any(map(_is_named_duration, fitting[0].spare))
    return fitting[0] if is_clear else None


def _candidates(columns: Sequence[TripColumn], side: str, given: Roles) -> list[Roles]:
    """The ways to tell one end's time, the likeliest first: a stamp, or a date and a time."""
    time_role, date_role = f"{side}_time", f"{side}_date"
    free = [c for c in columns if c.side in (side, None) and c not in given.values()]
    is_given = time_role in given
    times = [given[time_role]] if is_given else sorted(filter(_may_be_time, free), key=_doubts)
    ways = []
    for time in times[:_MOST_CANDIDATES]:
        has_date = time.kind in (StampKind.STAMP, StampKind.DATE)
        if not has_date and (date := given.get(date_role) or _date_for(time, free, side)):
            ways.append({time_role: time, date_role: date})
        elif time.kind is not StampKind.TIME or side == "end" or is_given:
            ways.append({time_role: time})
    return ways


def _may_be_time(column: TripColumn) -> bool:
    if column.kind is StampKind.TIME:
        is_duration = _is_named_duration(column) and not column.strong_side
        return not is_duration and (column.strong_side is not None or not _is_brief(column))
    if column.kind is None:  # blank or unreadable here, which the rows will be counted as
        is_unread = column.says("time") and column.strong_side and not column.says(*_OTHER_FACTS)
        return bool(is_unread and not column.is_numeric)
    return column.kind is StampKind.STAMP


def _doubts(column: TripColumn) -> tuple[bool, ...]:
    """A plain, local stamp that names its side beats a planned one, UTC, or a time of day."""
    return (
        column.side is None,
        column.kind is None,
        column.is_midnight,
        column.strong_side is None,
        "utc" in column.words or column.says("other"),
        column.kind is StampKind.TIME and _is_brief(column),
        not column.filled.str.contains(r":\d\d:(?:0[1-9]|[1-5]\d)").any(),  # it lacks seconds
    )


def _date_for(time: TripColumn, columns: Sequence[TripColumn], side: str) -> TripColumn | None:
    """The date of the same side or, failing that, the nearest one that names no side."""
    dates = [column for column in columns if column.kind is StampKind.DATE or column.is_midnight]
    stamps = [column for column in columns if column.kind is StampKind.STAMP]
    if own := [column for column in (*dates, *stamps) if column.side]:
        return own[0]
    if side == "end":  # the first date is the start's, which serves an end that has none
        dates = [] if time.side else dates[1:]
    return min(dates, key=lambda date: abs(date.position + 0.5 - time.position), default=None)


def _is_brief(column: TripColumn) -> bool:
    """Like 00:16:14 throughout: a duration, as few trips start in the hour after midnight."""
    return bool(column.filled.str.match(r"0?0:[\d:.]+$").mean() > 0.5)


def _is_named_duration(column: TripColumn) -> bool:
    if column.says("other", *_OTHER_FACTS) or column.words in (("length",), ("trip", "length")):
        return False
    is_time_taken = column.says("time") and (column.says("trip") or column.is_numeric)
    return column.says("duration") or (is_time_taken and not column.strong_side)


def _duration_candidates(columns: Sequence[TripColumn]) -> list[TripColumn]:
    spare = [column for column in columns if column.kind in (None, StampKind.TIME)]
    named = [column for column in spare if _is_named_duration(column)]
    unnamed = [
        column
        for column in spare
        if column not in named and (column.kind or (column.is_numeric and not column.meanings))
    ]
    # "Duration" is likelier the ride's than "Stopover duration" is.
    named.sort(key=lambda column: (not column.says("duration"), len(column.unknown_words)))
    return [*named, *unnamed][: 2 * _MOST_CANDIDATES]


def _agreeing_duration(
    columns: Sequence[TripColumn], start: Floats, length: Floats
) -> TripColumn | None:
    """The column that agrees best with end minus start; of two, the more exact."""
    step, merit = clock_step(start, start + length), {}
    for column in columns:
        durations, is_named = Durations.of(column.cells), _is_named_duration(column)
        unit = durations.agreeing_unit(length, step, unit_in_header(column.title))
        # Against rounded times, any small number agrees.
        if unit and (is_named or step <= 60 or not column.is_numeric):
            share, seconds = durations.agreement(unit, length, step), durations.seconds(unit)
            if (is_named or share >= _MOSTLY) and (seconds > 0).any():
                merit[column] = (round(share, 1), is_named, (seconds % 60 > 0).any())
    return max(merit, key=lambda column: merit[column], default=None)


def _unconfirmed_duration(spare: Sequence[TripColumn], has_end: bool) -> TripColumn | None:
    """Where no end time confirms one. A number called just "time" could be anything."""
    for column in spare:
        if _is_named_duration(column) and column.says("duration", "trip"):
            return column
    brief = [column for column in spare if column.kind and _is_brief(column)]
    return brief[0] if len(brief) == 1 and not has_end else None
