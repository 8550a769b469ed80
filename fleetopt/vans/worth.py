"""V(t, x): the riders whom a station will lose in the coming hours if it holds x at time t.

models/dispatch.md explains the model.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled, compiled_lean
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.threads import in_threads
from fleetopt.network.profiles import Profile
from fleetopt.tables.kernel import carry_back
from fleetopt.vans.shifts import Shift
from fleetopt.vans.traffic import TOLERANCE, WINDOW_MIN, Traffic, column_of

STEP_MIN = 30
# A later loss counts for less, as a later stop may prevent it. Half or twice this did a bit worse.
HALF_LIFE_MIN = 180


class Worth(NamedTuple):
    """V for one design, and the stock's expected drift, at each half hour from `first_minute`."""

    first_minute: float
    lost: Floats  # half hours by columns
    first_column: Ints  # station s has those from first_column[s] up to first_column[s + 1]
    drift: Floats  # half hours by stations: the change of stock since the first minute


class Outlook:
    """The traffic that is expected between two minutes and beyond, and V for any docks.

    With the daily `spells`, the window counts only hours in which a van works, and losses fade
    over those hours. So in the evening a van sees the next morning's rush.
    """

    def __init__(
        self,
        profiles: Sequence[Profile],
        span: tuple[float, float],
        repeats: bool,
        vanload: int,
        spells: Sequence[Shift] | None = None,
    ) -> None:
        self._first, self._vanload = float(span[0]), vanload
        rows = int((span[1] - span[0]) / STEP_MIN) + 2
        steps = rows + (WINDOW_MIN if spells is None else DAY_MIN) // STEP_MIN
        edges = self._first + STEP_MIN * np.arange(steps + 1)
        if spells is None:
            counted, self._fade = np.full(steps, STEP_MIN), np.ones(steps)
        else:
            counted = _minutes_worked(edges, spells, horizon=profiles[0].times[-1])
            self._fade = 0.5 ** (counted / HALF_LIFE_MIN)
        self._window_ends = _window_ends(counted)[:rows]
        self._traffic = [Traffic.between(edges, profile, repeats) for profile in profiles]
        self._drift = np.column_stack([traffic.drift[:rows] for traffic in self._traffic])
        self._known: dict[tuple[int, int], Floats] = {}

    def worth(self, docks: Ints) -> Worth:
        tables = in_threads(lambda each: self._table(*each), list(enumerate(docks.tolist())))
        first_column = np.cumsum([0, *(table.shape[1] for table in tables)])
        return Worth(self._first, np.hstack(tables), first_column, self._drift)

    def _table(self, station: int, docks: int) -> Floats:
        if (station, docks) not in self._known:
            traffic = self._traffic[station]
            size = min(docks, 2 * (traffic.reach + self._vanload))
            self._known[station, docks] = _lost_ahead(traffic, size, self._window_ends, self._fade)
        return self._known[station, docks]


def _minutes_worked(edges: Floats, spells: Sequence[Shift], horizon: float) -> Ints:
    """For each step, all its minutes if a van is at work in the middle of it, and else none."""
    middles = (edges[:-1] + STEP_MIN / 2) % horizon
    at_work = [(spell.start <= middles) & (middles < spell.end) for spell in spells]
    return STEP_MIN * np.logical_or.reduce(at_work)


def _window_ends(counted: Ints) -> Ints:
    """From each step, the step at which the counted minutes fill the window, or run out."""
    clock = np.append(0, np.cumsum(counted))
    return np.minimum(np.searchsorted(clock, clock + WINDOW_MIN), len(counted))


@compiled
def _lost_ahead(traffic: Traffic, docks: int, window_ends: Ints, fade: Floats) -> Floats:
    """For each half hour, the lost-trips backward pass over its window."""
    pickups, returns, taken, brought = traffic
    lost = np.zeros((len(window_ends), docks + 1))
    for row in range(len(window_ends)):
        for step in range(window_ends[row] - 1, row - 1, -1):
            one = slice(step, step + 1)
            events = pickups[one], returns[one], taken[one], brought[one]
            value = carry_back(lost[row], *events, docks, 1.0, 1.0, True, TOLERANCE)
            for stock in range(docks + 1):
                lost[row, stock] = value[stock] * (fade[step] if step > row else 1.0)
    return lost


@compiled_lean
def _half_hour(worth: Worth, minute: float) -> tuple[int, float]:
    """The row before a minute, and the weight of the row after."""
    place = (minute - worth.first_minute) / STEP_MIN
    row = min(int(place), len(worth.lost) - 2)
    return row, min(place - row, 1.0)


@compiled_lean
def forecast(
    worth: Worth, station: int, docks: int, level: float, then: float, now: float
) -> float:
    """A station's expected stock now, from its level then."""
    for minute, sign in ((then, -1), (now, 1)):
        row, later = _half_hour(worth, minute)
        drift = (1 - later) * worth.drift[row, station] + later * worth.drift[row + 1, station]
        level += sign * drift
    return min(max(level, 0.0), docks)


@compiled_lean
def fill_savings(
    savings: Floats,
    worth: Worth,
    station: int,
    docks: int,
    stock: int,
    minute: float,
    changes: range,
) -> None:
    """Set savings[change] to V(minute, stock) - V(minute, stock + change), for each change.

    Negative changes count from the end of `savings`, which is long enough for both signs.
    """
    row, later = _half_hour(worth, minute)
    first = worth.first_column[station]
    here = first + column_of(stock, docks, worth.first_column[station + 1] - first - 1)
    lost = worth.lost
    unchanged = (1 - later) * lost[row, here] + later * lost[row + 1, here]
    for change in changes:
        changed = (1 - later) * lost[row, here + change] + later * lost[row + 1, here + change]
        savings[change] = unchanged - changed
