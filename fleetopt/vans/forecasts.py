"""Work out, once for all designs, the traffic and the losses that vans plan by."""

import threading
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import quoted
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, week_of, year_of
from fleetopt.network.network import network_of, station_events
from fleetopt.network.profiles import Profile, profiles_of
from fleetopt.vans.shifts import Shift
from fleetopt.vans.worth import STEP_MIN, WEEK_HALF_LIFE_MIN, LossForecast, LossTable

_MOST_WORK = 25_000**2  # a station's pickups and returns times its docks; it takes about a minute
# Both are for each season.
_TABLES_KEPT = 4  # designs; a search tries many shifts with each
_MOST_KEPT = 32  # without kinds of day, a search makes some forecasts for each set of shifts

Span = tuple[float, float]


class Outlook(NamedTuple):
    """What a van may count on. Kinds of day are places among the instance's."""

    kinds: tuple[int, ...]  # today's and, where days of several kinds follow, the next days'
    repeats: bool = False  # the same day follows
    shifts: tuple[Shift, ...] | None = None  # if only their hours count, rather than the clock's


def outlook_of(instance: Instance, day: int, last: float) -> Outlook:
    """For stops up to a minute of a day of the calendar, whatever the shifts."""
    week = week_of(instance)
    kinds = week.kinds_after(np.array([day]), np.arange(int(last // DAY_MIN) + 2))
    repeats = not week.has_kinds and instance.settings.horizon_min % DAY_MIN == 0
    return Outlook(tuple(kinds.tolist()), repeats)


class Forecasts:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._seasons = instance, len(year_of(instance).weeks)
        self._profiles: dict[int, list[Profile]] = {}
        self._totals: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
        self._losses: dict[tuple[Span, Outlook], LossForecast] = {}
        self._kept_table = lru_cache(_TABLES_KEPT * self._seasons)(self._table)
        self._lock = threading.Lock()

    def profiles(self, kinds: tuple[int, ...]) -> list[Profile]:
        """Each station's traffic on days of these kinds, one after another."""
        for kind in set(kinds) - self._profiles.keys():
            self._profiles[kind] = profiles_of(network_of(kinds_of(self._instance)[kind]))
        by_station = zip(*(self._profiles[kind] for kind in kinds), strict=True)
        return [reduce(Profile.then, days) for days in by_station]

    def riders_until(self, minute: float, outlook: Outlook) -> Floats:
        """Each station's expected pickups and returns so far, at each half hour's mean rates."""
        if outlook.kinds not in self._totals:
            self._totals[outlook.kinds] = _running_totals(self.profiles(outlook.kinds))
        edges, totals = self._totals[outlook.kinds]
        days, minute = divmod(minute, edges[-1]) if outlook.repeats else (0, minute)
        place = np.interp(minute, edges, np.arange(len(edges)))
        row = min(int(place), len(edges) - 2)
        return days * totals[-1] + totals[row] + (place - row) * (totals[row + 1] - totals[row])

    def losses(self, span: Span, outlook: Outlook) -> LossForecast:
        """For stops between two minutes."""
        if (span, outlook) not in self._losses:
            if len(self._losses) >= _MOST_KEPT * self._seasons:
                del self._losses[next(iter(self._losses))]
            kinds, repeats, shifts = outlook
            vanload = self._instance.settings.vans.capacity
            half_life = WEEK_HALF_LIFE_MIN if len(kinds) > 1 else None
            forecast = LossForecast(self.profiles(kinds), span, repeats, vanload, shifts, half_life)
            self._losses[span, outlook] = forecast
        return self._losses[span, outlook]

    def table(self, docks: Ints, span: Span, outlooks: tuple[Outlook, ...]) -> LossTable:
        """V of a design, with the stations once for each outlook."""
        with self._lock:  # a thread that wants the same table should wait, and not make it too
            return self._kept_table(docks.tobytes(), span, outlooks)

    def _table(self, docks: bytes, span: Span, outlooks: tuple[Outlook, ...]) -> LossTable:
        forecasts, sizes = [self.losses(span, o) for o in outlooks], np.frombuffer(docks, np.int64)
        tables = [table for each in forecasts for table in each.by_station(sizes)]
        first_column = np.cumsum([0, *(table.shape[1] for table in tables)])
        drift = np.hstack([each.drift for each in forecasts])
        return LossTable(float(span[0]), np.concatenate(tables, axis=1), first_column, drift)

    def refuse_oversize(self, docks: Ints) -> None:
        work = self._events * np.minimum(docks, self._events)
        if work[station := work.argmax()] > _MOST_WORK:
            raise InputError(
                f"Station {quoted(self._instance.ids[station])} has {self._events[station]:,.0f} "
                f"pickups and returns and {docks[station]:,} docks, which is too large to plan a "
                f"day's vans for: the limit on their product is {_MOST_WORK:,}. Leave the vans out."
            )

    @cached_property
    def _events(self) -> Floats:
        return np.max([station_events(network_of(k)) for k in kinds_of(self._instance)], axis=0)


def _running_totals(profiles: list[Profile]) -> tuple[Floats, Floats]:
    """The half hours' edges, and by edge and station the pickups and returns up to there."""
    horizon = profiles[0].times[-1]
    edges = np.append(np.arange(0, horizon, STEP_MIN), horizon)
    totals = [[p.so_far(p.all_pickups, edges), p.so_far(p.all_returns, edges)] for p in profiles]
    return edges, np.transpose(totals, (2, 0, 1))
