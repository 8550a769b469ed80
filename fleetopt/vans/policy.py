"""Define what a dispatch policy is told, and what it answers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.shifts import Shift


class Rules(NamedTuple):
    """What bounds every tour."""

    driving: Floats  # minutes, from row to column
    capacity: int
    stop_min: float
    handling_min: float
    home: Floats  # the minutes to keep after a stop at each station, to be back at the depot


class Outlook(NamedTuple):
    """What a van may count on for one day. Kinds of day are places among the instance's."""

    kind: int
    carry_over: bool
    next_kind: int | None  # only where days of different kinds follow one another
    shifts: tuple[Shift, ...]  # the day's, unless there is a next kind


class Turn(NamedTuple):
    """A van at a station, and all that it knows. The other vans' claims are already counted."""

    minute: float
    until: float  # the end of its work
    station: int
    load: int
    spares: int  # that it may still leave the depot with
    has_arrived: bool  # just now, for a stop
    has_stopped: bool  # it is just done with one
    docks: Ints  # 0 where no van may stop
    level: Floats  # each station's vehicles
    can_take: Ints
    can_leave: Ints


class Visit(NamedTuple):
    station: int
    change: int


class Plan(NamedTuple):
    """The van makes the first visit, or sets out for it, and is then asked again.

    Until then the other vans take all the visits as made.
    """

    visits: Sequence[Visit] = ()
    spares: int = 0  # to leave the depot with


Policy = Callable[[Turn], Plan]
