"""Define what a user's policy is shown and what it answers, and offer it the built-in ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.vans.policies import LOOK_AHEAD, THRESHOLD
from fleetopt.vans.policy import Context, Policy, Turn, latest_minutes, unclaimed


class Visit(NamedTuple):
    """A stop at a station, by its id, which puts `change` vehicles in, or takes them if negative.

    On a shift's first visit, `spares` is how many of the depot's the van sets out with at least.
    """

    station: str
    change: int
    spares: int = 0


@dataclass(frozen=True, eq=False)
class Situation:
    """A van that is free to go on, as a policy sees it. It cannot be changed.

    `minute` and `until`, the end of the van's work, count from the day's start. `spares` wait at
    the depot for it, until it first sets out. `has_arrived` tells that it has just come for a stop.
    """

    van: int | str
    minute: float
    until: float
    station: str
    load: int
    capacity: int
    spares: int
    has_arrived: bool
    _turn: Turn = field(repr=False)
    _context: Context = field(repr=False)
    _built_in: Callable[[str], Policy] = field(repr=False)

    @property
    def stations(self) -> pd.DataFrame:
        """By id: `vehicles`, `docks`, `drive_min` from the van, `claimed`, `can_take`, `can_leave`.

        `claimed` is the change that other vans are about to make. The last two are the most that
        this van can move there next, by the stock, those claims, its load and its time.
        """
        turn, rules = self._turn, self._context.rules
        board, in_time = turn.board, self._most_in_time()
        can_take, can_leave = unclaimed(board)
        room, at_hand = rules.capacity - turn.load, turn.load + turn.spares
        columns = {
            "vehicles": np.rint(board.stock + board.drift).astype(np.int64),
            "docks": board.docks,
            "drive_min": rules.driving[turn.station],
            "claimed": board.to_leave - board.to_take,
            "can_take": np.minimum(can_take, in_time).clip(max=room),
            "can_leave": np.minimum(can_leave, in_time).clip(max=at_hand),
        }
        return pd.DataFrame(columns, self._ids(), copy=True)

    def expected(self, minutes: float) -> pd.DataFrame:
        """By id: the `pickups` and `returns` in the next minutes, by the instance's rates."""
        if not 0 <= minutes < np.inf:
            raise InputError(f"minutes is {quoted(minutes)}. Give a number of 0 or more.")
        forecasts, outlook = self._context.forecasts, self._context.outlook
        now, then = (forecasts.riders_until(self.minute + m, outlook) for m in (0, minutes))
        return pd.DataFrame(then - now, self._ids(), ["pickups", "returns"])

    def drive_min(self, origin: str, destination: str) -> float:
        """The minutes of driving between any two stations."""
        pair = tuple(map(self._context.ids.get_loc, (origin, destination)))
        return float(self._context.rules.driving[pair])

    def _ids(self) -> pd.Index:
        return self._context.ids.copy(deep=True)

    def _most_in_time(self) -> Ints:
        turn, rules = self._turn, self._context.rules
        stopped = turn.minute + rules.driving[turn.station] + rules.stop_min
        spare_minutes = latest_minutes(rules, turn) - stopped
        most = np.floor(spare_minutes / max(rules.handling_min, 1e-9))
        return most.clip(0, rules.capacity).astype(np.int64)


OwnPolicy: TypeAlias = Callable[[Situation], Sequence[Visit]]


def look_ahead(situation: Situation) -> list[Visit]:
    """The default policy: the next visits of the tour that saves the most riders."""
    return _visits_by(LOOK_AHEAD, situation)


def threshold(situation: Situation) -> list[Visit]:
    """The rule of thumb: make the nearest station that is nearly empty or full half full."""
    return _visits_by(THRESHOLD, situation)


def _visits_by(policy: str, situation: Situation) -> list[Visit]:
    calls, spares = situation._built_in(policy)(situation._turn)
    ids = situation._context.ids
    return [
        Visit(ids[station], change, 0 if place else spares)
        for place, (station, change) in enumerate(calls)
    ]
