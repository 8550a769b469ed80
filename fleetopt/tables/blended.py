"""Lost trips as the observed days and the Poisson rates tell them together.

Real riders come back, and some days bring a crowd: the rates know of neither. The days alone
miss whatever has not happened yet. models/service.md has more.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask, rows_by_group
from fleetopt.core.compiling import compiled
from fleetopt.core.threads import in_threads
from fleetopt.instance.history import open_days
from fleetopt.tables.poisson import LostTripTables
from fleetopt.tables.tables import Tables, Tails

OBSERVED_WEIGHT = 0.5  # neither source is trusted over the other
_NO_WALL = 2**30


class StockChanges(NamedTuple):
    """What the days asked of the stations, in order of day and time. Station -1 is none."""

    station: Ints
    day: Ints
    step: Ints  # vehicles brought; negative when taken
    is_rider: Mask  # a planned move's shortfall is no lost trip

    def at(self, rows: Ints) -> "StockChanges":
        return StockChanges(
            self.station[rows], self.day[rows], self.step[rows], self.is_rider[rows]
        )


class BlendedTables(Tables):
    """A weighted mean of the Poisson entry and of what the station lost on the observed days."""

    model = LostTripTables.model
    ceiling = LostTripTables.ceiling
    tolerance = LostTripTables.tolerance
    wording = LostTripTables.wording

    def __init__(self, poisson: LostTripTables, changes: StockChanges, days: int) -> None:
        stations = range(len(poisson.stations))
        self._poisson = poisson
        self._changes = [changes.at(rows) for rows in rows_by_group(changes.station, len(stations))]
        traffic = [np.bincount(own.day[own.is_rider], minlength=days) for own in self._changes]
        self._is_open = open_days(np.array(traffic))
        empty = in_threads(lambda s: self._one_sided(s, poisson.empty[s], +1), stations)
        full = in_threads(lambda s: self._one_sided(s, poisson.full[s], -1), stations)
        super().__init__(poisson.stations, Tails(empty), Tails(full), poisson.demand_key)

    @cached_property
    def ample_docks(self) -> Ints:
        poisson = self._poisson
        for_planned_moves = poisson.ample_docks - poisson.empty.last - poisson.full.last
        return self.empty.last + self.full.last + for_planned_moves

    def width(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        return np.where(docks - vehicles >= self.ample_docks[stations], 0.0, np.inf)

    def _column(self, station: int, docks: int) -> Floats:
        own = self._changes[station]
        lost = _lost_riders(own.day, own.step, own.is_rider, docks + 1, docks)
        return self._blend(station, self._poisson._column(station, docks), lost)

    def _one_sided(self, station: int, poisson: Floats, sign: int) -> Floats:
        """By vehicles, with no end of docks; with the sign turned, the same for free docks."""
        own = self._changes[station]
        step = sign * own.step
        lost = _lost_riders(own.day, step, own.is_rider, _deepest_dip(own.day, step) + 1, _NO_WALL)
        levels = max(len(lost), len(poisson))
        poisson, lost = (np.pad(tail, (0, levels - len(tail))) for tail in (poisson, lost))
        return self._blend(station, poisson, lost)

    def _blend(self, station: int, poisson: Floats, lost_on_all_days: Floats) -> Floats:
        days = self._is_open[station].sum()
        if not days:
            return poisson
        return (1 - OBSERVED_WEIGHT) * poisson + OBSERVED_WEIGHT * lost_on_all_days / days


@compiled
def _lost_riders(day: Ints, step: Ints, is_rider: Mask, levels: int, docks: int) -> Floats:
    """For each starting stock below `levels`, the riders who met a wall, summed over the days."""
    start = np.arange(levels).astype(np.int32)
    stock, lost = start.copy(), np.zeros(levels, dtype=np.int32)
    for event in range(len(day)):
        if event and day[event] != day[event - 1]:
            stock[:] = start
        change, counts = step[event], is_rider[event]
        for level in range(levels):
            wanted = stock[level] + change
            stock[level] = min(max(wanted, 0), docks)
            lost[level] += counts and stock[level] != wanted
    return lost.astype(np.float64)


@compiled
def _deepest_dip(day: Ints, step: Ints) -> int:
    deepest = stock = 0
    for event in range(len(day)):
        if event and day[event] != day[event - 1]:
            stock = 0
        stock += step[event]
        deepest = max(deepest, -stock)
    return deepest
