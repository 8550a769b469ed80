"""Define what a dispatch policy is told, and what it answers, in the form that kernels take."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.forecasts import Forecasts, Outlook, Span
from fleetopt.vans.worth import LossTable


class Rules(NamedTuple):
    """What bounds every tour."""

    driving: Floats  # minutes, from row to column
    capacity: int
    stop_min: float
    handling_min: float
    home: Floats  # minutes from each station to the depot


class Sight(Enum):
    """How often the vans' plans get to see the true stock."""

    LIVE = auto()  # at each turn
    ROLLING = auto()  # with each new sheet, about every half hour
    ONCE = auto()


class Context(NamedTuple):
    """All that a policy is made from."""

    rules: Rules
    ids: pd.Index
    docks: Ints  # 0 where no van may stop
    forecasts: Forecasts
    span: Span  # holds every stop that a tour may have
    outlook: Outlook
    sight: Sight
    van_names: Sequence[str] = ()  # or else they are counted from 1

    def losses(self) -> LossTable:
        return self.forecasts.losses(self.span, self.outlook).table(self.docks)


class Turn(NamedTuple):
    """A van at a station, and all that it knows. The other vans' claims are already counted."""

    van: int
    minute: float
    until: float  # its last stop must be done
    back_by: float  # it must be at the depot; infinite where it need not return
    station: int
    load: int
    spares: int  # that it may still leave the depot with
    has_arrived: bool  # just now, for a stop
    has_stopped: bool  # it is just done with one
    docks: Ints  # 0 where no van may stop
    level: Floats  # each station's vehicles
    claimed: Ints  # the part of that which other vans have yet to leave, less what they will take
    can_take: Ints
    can_leave: Ints


class Call(NamedTuple):
    station: int
    change: int


class Plan(NamedTuple):
    """The van makes the first call, or sets out for it, and is then asked again.

    Until then the other vans take all the calls as made.
    """

    calls: Sequence[Call] = ()
    spares: int = 0  # to leave the depot with


Policy = Callable[[Turn], Plan]


def latest_minutes(rules: Rules, turn: Turn) -> Floats:
    """When a stop at each station must be done."""
    return (turn.back_by - rules.home).clip(max=turn.until)
