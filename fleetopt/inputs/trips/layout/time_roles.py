"""Which columns say when a trip starts and ends. Headers propose them, and the values decide."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.trips.clock import ClockOptions, Readings, clock_readings
from fleetopt.inputs.trips.coarse import clock_grain
from fleetopt.inputs.trips.durations import Durations, unit_in_header
from fleetopt.inputs.trips.layout.columns import Column, Roles
from fleetopt.inputs.trips.layout.time_columns import (
    doubt,
    duration_by_header,
    is_brief,
    is_named_duration,
    moments,
    possible_durations,
)

_ANY_CLOCK = ClockOptions("UTC", "dmy")  # end minus start hardly depends on either
_MOSTLY = 0.9  # leaves room for rentals of days, and for faulty rows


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
    def is_mirrored(self) -> bool:
        return self.roles["start_time"].mirrors(self.roles["end_time"])

    @property
    def doubts(self) -> list[tuple[bool, ...]]:
        return [doubt(self.roles[role]) for role in ("start_time", "end_time")]

    @property
    def is_backwards(self) -> bool:
        return 2 * (self.lengths < 0).sum() > len(self.lengths)

    @property
    def is_like_rides(self) -> bool:
        is_ride = (self.lengths >= 0) & (self.lengths < SECONDS_PER_DAY / 2)
        return bool(self.lengths.any() and is_ride.mean() >= _MOSTLY)

    @property
    def ends_in_a_duration(self) -> bool:
        """Whether a column like "Return time" tells how long it took, and not when it was."""
        end = self.roles["end_time"]
        is_suspect = "end_date" not in self.roles and is_brief(end)
        return is_suspect and bool(self.lengths.any()) and not self.is_like_rides

    @property
    def has_named_duration(self) -> bool:
        return self.duration is not None and is_named_duration(self.duration)

    @cached_property
    def duration(self) -> Column | None:
        """The column that agrees best with end minus start; of two, the more exact."""
        start, length = self.readings.start, self.readings.length
        grain = clock_grain(start, start + length)
        merit = {}
        for column in self.spare:
            durations, is_named = Durations.of(column.cells), is_named_duration(column)
            unit = durations.agreeing_unit(length, grain, unit_in_header(column.title))
            # Against rounded times, any small number agrees.
            if unit and (is_named or grain <= 60 or not column.is_numeric):
                share, seconds = durations.agreement(unit, length, grain), durations.seconds(unit)
                if (is_named or share >= _MOSTLY) and (seconds > 0).any():
                    merit[column] = (round(share, 1), is_named, (seconds % 60 > 0).any())
        return max(merit, key=lambda column: merit[column], default=None)


def find_times(columns: Sequence[Column], given: Mapping[str, Column]) -> Roles:
    """The time roles that can be told; those `given` are taken as they are."""
    starts = moments(columns, "start", given)
    ends = moments(columns, "end", given)
    durations = [given["duration"]] if "duration" in given else possible_durations(columns)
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
    if duration := given.get("duration") or duration or duration_by_header(spare, roles):
        roles = roles | {"duration": duration}
    return roles


def _choose(guesses: Sequence[_Guess], given: Mapping[str, Column]) -> _Guess | None:
    if "start_time" in given and "end_time" in given:
        return guesses[0] if guesses else None
    guesses = [guess for guess in guesses if not guess.ends_in_a_duration]
    named = [guess for guess in guesses if guess.is_named]
    forward = [guess for guess in named if not guess.is_backwards]
    confirmed = [guess for guess in guesses if guess.duration and guess.lengths.any()]
    best = (
        [guess for guess in forward if guess.duration]
        or [guess for guess in confirmed if not named or guess.has_named_duration]
        or forward
        or named  # whose trips will be counted as ending before they start
    )
    if best:
        # "Ride start" goes with "Ride end" rather than "Reservation start" does.
        alike = [guess for guess in best if guess.doubts == best[0].doubts]
        return next((guess for guess in alike if guess.is_mirrored), best[0])
    fitting = [guess for guess in guesses if guess.is_like_rides]
    has_duration = any(is_named_duration(c) for guess in fitting for c in guess.spare)
    return fitting[0] if len(fitting) == 1 and not has_duration else None


def _start_alone(starts: Sequence[Roles], given: Mapping[str, Column]) -> Roles:
    is_clear = len(starts) == 1 or (starts and starts[0]["start_time"].side == "start")
    end = {role: given[role] for role in ("end_time", "end_date") if role in given}
    return (starts[0] if is_clear else {}) | end
