"""Record the spells for which stations stand empty or full, in compiled code."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats
from fleetopt.core.compiling import compiled_inner
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.outages import Spells

_SPELL = np.dtype([("station", "i4"), ("is_full", "i4"), ("start", "f8"), ("end", "f8")])
_STATE = np.dtype([("count", "i8"), ("midnight", "f8"), ("day_min", "f8")])


class Walls(NamedTuple):
    """A spell is logged as it ends, which each day's end does to all."""

    since: Floats  # by station: the minute at which it last ran empty or full
    log: NDArray[Any]
    state: NDArray[Any]  # one record

    @classmethod
    def with_room(cls, spells: int, stations: int, calendar: Calendar) -> "Walls":
        """Days that do not follow one another are set a day apart, so that no spell joins them."""
        day_min = DAY_MIN * math.ceil(calendar.horizon / DAY_MIN)
        day_min += DAY_MIN * (not calendar.carry_over)
        state = np.array([(0, 0.0, day_min)], _STATE)
        return cls(np.zeros(stations), np.empty(spells, _SPELL), state)

    @property
    def spells(self) -> Spells:
        count = self.state["count"][0]
        assert count <= len(self.log), "the log has no room for all spells"
        return Spells._make(self.log[column][:count] for column in Spells._fields)


@compiled_inner
def note_change(
    walls: Walls, station: int, stock: int, change: int, docks: int, minute: float
) -> None:
    """`stock` is after the change."""
    before = stock - change
    if change and (min(before, stock) == 0 or max(before, stock) == docks):
        end_spells(walls, station, before, docks, minute)
        walls.since[station] = minute


@compiled_inner
def end_spells(walls: Walls, station: int, stock: int, docks: int, minute: float) -> None:
    for is_full in range(2):
        if stock == is_full * docks:
            log_spell(walls, station, is_full, walls.since[station], minute)


@compiled_inner
def log_spell(walls: Walls, station: int, is_full: int, start: float, end: float) -> None:
    state = walls.state[0]
    if state["count"] < len(walls.log):
        spell = walls.log[state["count"]]
        spell["station"], spell["is_full"] = station, is_full
        spell["start"], spell["end"] = state["midnight"] + start, state["midnight"] + end
    state["count"] += 1
