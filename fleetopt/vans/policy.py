"""Define what a dispatch policy is told, and what it answers, in the form that kernels take."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.forecasts import Forecasts, Outlook, Span


class Rules(NamedTuple):
    """What bounds every tour."""

    driving: Floats  # minutes, from row to column
    capacity: int
    stop_min: float
    handling_min: float
    home: Floats  # minutes from each station to the depot
    longest_drive: float
    in_view: Ints  # a row for each station: those that a tour from there may take in
    nearby: Ints  # likewise, the fewer that may be the one next stop
    to_nearby: Floats  # their minutes, side by side since that is quicker to read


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
    weights: Floats | None = None  # of each station's riders, where floors are to be kept


class Board(NamedTuple):
    """What all vans know of each station."""

    docks: Ints  # 0 where no van may stop
    stock: Ints  # as last seen, with the vans' changes since
    drift: Floats  # what riders are expected to have added since it was seen
    to_take: Ints  # vehicles that vans on their way have claimed
    to_leave: Ints


class Turn(NamedTuple):
    """A van at a station, and all that it knows."""

    van: int
    minute: float
    until: float  # its last stop must be done
    back_by: float  # it must be at the depot; infinite where it need not return
    station: int
    load: int
    spares: int  # that it may still leave the depot with
    has_arrived: bool  # just now, for a stop
    has_stopped: bool  # it is just done with one
    fleet: int
    board: Board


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


@compiled_inner
def level_at(board: Board, station: Any) -> Any:
    """The vehicles to expect at one station or several, once the claimed stops are made."""
    claimed = board.to_leave[station] - board.to_take[station]
    return board.stock[station] + board.drift[station] + claimed


@compiled_inner
def can_take(board: Board, station: int) -> int:
    return max(min(board.stock[station], board.docks[station]) - board.to_take[station], 0)


@compiled_inner
def can_leave(board: Board, station: int) -> int:
    return max(board.docks[station] - board.stock[station] - board.to_leave[station], 0)


def unclaimed(board: Board) -> tuple[Ints, Ints]:
    """`can_take` and `can_leave` of all stations at once."""
    vehicles = np.minimum(board.stock, board.docks) - board.to_take
    return vehicles.clip(min=0), (board.docks - board.stock - board.to_leave).clip(min=0)


def latest_minutes(rules: Rules, turn: Turn) -> Floats:
    """When a stop at each station must be done."""
    return (turn.back_by - rules.home).clip(max=turn.until)
