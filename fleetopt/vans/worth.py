"""Tabulate V(t, x): the riders whom a station will soon lose if it holds x vehicles at time t.

models/dispatch.md explains the model.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled, compiled_inner
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.threads import in_threads
from fleetopt.network.profiles import Profile
from fleetopt.tables.kernel import carry_back
from fleetopt.vans.shifts import Shift
from fleetopt.vans.traffic import TOLERANCE, WINDOW_MIN, Traffic, column_of

STEP_MIN = 30
# A later loss counts for less, as a later stop may prevent it. Half or twice this did a bit worse.
HALF_LIFE_MIN = 180
WEEK_HALF_LIFE_MIN = 480  # by the clock, so that one table serves any shifts

HalfHour = tuple[int, float]  # the row before a minute, and the weight of the row after


class LossTable(NamedTuple):
    """V for one design, and the stock's expected drift, at each half hour from `first_minute`."""

    first_minute: float
    lost: Floats  # half hours by columns
    first_column: Ints  # station s has those from first_column[s] up to first_column[s + 1]
    drift: Floats  # half hours by stations: the change of stock since the first minute
    first_station: int = 0  # where the stations come once for each outlook: of the one in use


def losses_by_stock(lost: Floats, docks: int) -> Floats:
    """One station's V, with a column for every stock from 0 to its docks."""
    return lost[:, column_of(np.arange(docks + 1), docks, lost.shape[1] - 1)]


class LossForecast:
    """The traffic that is expected between two minutes and beyond, and V for any docks.

    With the daily `shifts`, the window counts only hours in which a van works, and losses fade
    over those hours. So in the evening a van sees the next morning's rush. With a `half_life`,
    there is no window: losses fade by the clock, to the end of the profiles.
    """

    def __init__(
        self,
        profiles: Sequence[Profile],
        span: tuple[float, float],
        repeats: bool,
        vanload: int,
        shifts: Sequence[Shift] | None = None,
        half_life: float | None = None,
    ) -> None:
        self._first, self._vanload = float(span[0]), vanload
        rows = int((span[1] - span[0]) / STEP_MIN) + 2
        horizon = profiles[0].times[-1]
        self._is_plain = shifts is None and half_life is None
        self._last_rider = math.inf if repeats else float(horizon)
        if half_life is None:
            self._window_ends, self._fade = _windows(self._first, rows, horizon, shifts)
        else:
            steps = int((horizon - self._first) / STEP_MIN)
            self._window_ends = np.full(rows, steps)
            self._fade = np.full(steps, 0.5 ** (STEP_MIN / half_life))
        edges = self._first + STEP_MIN * np.arange(len(self._fade) + 1)
        self._traffic = [Traffic.between(edges, profile, repeats) for profile in profiles]
        self.drift = np.column_stack([traffic.drift[:rows] for traffic in self._traffic])
        self._known: dict[tuple[int, int], Floats] = {}

    def window_end(self, minute: float) -> float:
        """The minute up to which V counts riders, for a stop at this one."""
        if self._is_plain:
            return minute + WINDOW_MIN
        row = min(int((minute - self._first) / STEP_MIN), len(self._window_ends) - 1)
        return max(min(self._first + STEP_MIN * self._window_ends[row], self._last_rider), minute)

    def by_station(self, docks: Ints) -> list[Floats]:
        """Each station's V: half hours by stocks."""
        wanted = list(enumerate(docks.tolist()))
        missing = [pair for pair in wanted if pair not in self._known]
        computed = in_threads(lambda pair: self._station_table(*pair), missing)
        self._known.update(zip(missing, computed, strict=True))
        return [self._known[pair] for pair in wanted]

    def _station_table(self, station: int, docks: int) -> Floats:
        traffic = self._traffic[station]
        size = min(docks, 2 * (traffic.reach + self._vanload))
        return _lost_ahead(traffic, size, self._window_ends, self._fade)


def _windows(
    first: float, rows: int, horizon: float, shifts: Sequence[Shift] | None
) -> tuple[Ints, Floats]:
    """The step at which each row's window ends, and by how much each step fades what follows."""
    steps = rows + (WINDOW_MIN if shifts is None else DAY_MIN) // STEP_MIN
    is_counted, fade = np.ones(steps, dtype=bool), np.ones(steps)
    if shifts is not None:
        middles = (first + STEP_MIN * np.arange(steps) + STEP_MIN / 2) % horizon
        is_counted = np.any([(s.start <= middles) & (middles < s.end) for s in shifts], axis=0)
        fade = 0.5 ** (STEP_MIN * is_counted / HALF_LIFE_MIN)
    # A row's window ends at the step where the counted minutes fill it, or run out.
    counted = np.append(0, STEP_MIN * np.cumsum(is_counted))
    return np.minimum(np.searchsorted(counted, counted[:rows] + WINDOW_MIN), steps), fade


@compiled
def _lost_ahead(traffic: Traffic, docks: int, window_ends: Ints, fade: Floats) -> Floats:
    """For each half hour, the lost-trips backward pass over its window."""
    pickups, returns, taken, brought = traffic
    lost = np.zeros((len(window_ends), docks + 1))
    for row in range(len(window_ends) - 1, -1, -1):
        end = window_ends[row]
        if row + 1 < len(window_ends) and end == window_ends[row + 1] and end > row + 1:
            end = row + 1  # the next row has made the pass up to here
            for stock in range(docks + 1):
                lost[row, stock] = lost[end, stock] * fade[end]
        for step in range(end - 1, row - 1, -1):
            one = slice(step, step + 1)
            events = pickups[one], returns[one], taken[one], brought[one]
            value = carry_back(lost[row], *events, docks, 1.0, 1.0, True, TOLERANCE)
            for stock in range(docks + 1):
                lost[row, stock] = value[stock] * (fade[step] if step > row else 1.0)
    return lost


@compiled_inner
def table_of_outlook(losses: LossTable, outlook: int, stations: int) -> LossTable:
    first_minute, lost, first_column, drift, _ = losses
    return LossTable(first_minute, lost, first_column, drift, outlook * stations)


@compiled_inner
def half_hour(losses: LossTable, minute: float) -> HalfHour:
    place = (minute - losses.first_minute) / STEP_MIN
    row = min(int(place), len(losses.lost) - 2)
    return row, min(place - row, 1.0)


@compiled_inner
def forecast(
    losses: LossTable, station: int, docks: int, level: float, then: HalfHour, now: HalfHour
) -> float:
    """A station's expected stock now, from its level then."""
    level -= _between(losses.drift, then, losses.first_station + station)
    level += _between(losses.drift, now, losses.first_station + station)
    return min(max(level, 0.0), docks)


@compiled_inner
def column_for(losses: LossTable, station: int, docks: int, stock: int) -> int:
    """Where V of this stock stands. The stocks within a vanload of it stand beside it."""
    first = losses.first_column[losses.first_station + station]
    size = losses.first_column[losses.first_station + station + 1] - first - 1
    return first + stock - min(max(stock - size // 2, 0), docks - size)


@compiled_inner
def lost_at(losses: LossTable, when: HalfHour, column: int) -> float:
    return _between(losses.lost, when, column)


@compiled_inner
def _between(table: Floats, when: HalfHour, column: int) -> float:
    row, later = when
    return (1 - later) * table[row, column] + later * table[row + 1, column]
