"""Blend the lost trips of the observed days with those of the Poisson rates.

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

    def on_days(self, is_chosen: Mask) -> "StockChanges":
        """Those of some days, which are numbered anew."""
        own = StockChanges._make(each[is_chosen[self.day]] for each in self)
        return own._replace(day=(np.cumsum(is_chosen) - 1)[own.day].astype(self.day.dtype))


class BlendedTables(Tables):
    """A weighted mean of the Poisson entry and of what the station lost on the observed days."""

    model = LostTripTables.model
    ceiling = LostTripTables.ceiling
    tolerance = LostTripTables.tolerance
    wording = LostTripTables.wording

    def __init__(self, poisson: LostTripTables, changes: StockChanges, days: int) -> None:
        stations = range(len(poisson.stations))
        self._poisson = poisson
        self._changes = [
            StockChanges._make(each[rows] for each in changes)
            for rows in rows_by_group(changes.station, len(stations))
        ]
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
        poisson = self._poisson._column(station, docks)
        return self._blend(station, poisson, self._changes[station].step, docks + 1, docks)

    def _one_sided(self, station: int, poisson: Floats, sign: int) -> Floats:
        """By vehicles, with no end of docks; with the sign turned, the same for free docks."""
        day, step = self._changes[station].day, sign * self._changes[station].step
        total, mornings = np.cumsum(step), np.flatnonzero(np.diff(day, prepend=-1))
        dips = (total - step)[mornings] - np.minimum.reduceat(total, mornings)
        levels = dips.max(initial=0) + 1  # no higher stock ever lost a rider
        poisson = np.pad(poisson, (0, max(levels - len(poisson), 0)))
        return self._blend(station, poisson, step, levels, _NO_WALL)

    def _blend(self, station: int, poisson: Floats, step: Ints, levels: int, docks: int) -> Floats:
        own, days = self._changes[station], self._is_open[station].sum()
        if not days:
            return poisson
        stock, lost = np.zeros(levels, dtype=np.int32), np.zeros(len(poisson), dtype=np.int32)
        _count_lost_riders(own.day, step, own.is_rider, docks, stock, lost)
        return (1 - OBSERVED_WEIGHT) * poisson + OBSERVED_WEIGHT * lost / days


@compiled
def _count_lost_riders(
    day: Ints, step: Ints, is_rider: Mask, docks: int, stock: Ints, lost: Ints
) -> None:
    """For each starting stock that `stock` has room for, add up the riders who met a wall."""
    for event in range(len(day)):
        if event == 0 or day[event] != day[event - 1]:
            for level in range(len(stock)):
                stock[level] = level
        change, counts = step[event], is_rider[event]
        for level in range(len(stock)):
            wanted = stock[level] + change
            stock[level] = min(max(wanted, 0), docks)
            lost[level] += counts and stock[level] != wanted
