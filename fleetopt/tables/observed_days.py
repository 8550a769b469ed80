"""Trace each station's stock over the observed days, adjusted to the demand as it is now."""

from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.instance.history import ObservedTrips, open_days
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of, year_of
from fleetopt.network.network import Network, observed_network
from fleetopt.network.profiles import Profile, profiles_of

_CHECKPOINTS = 49


@dataclass(frozen=True)
class StockPaths:
    """Change of stock since minute 0, after each event, sorted by day and time."""

    day: Ints
    minute: Floats
    change: Floats

    def extremes(self) -> tuple[Floats, Floats]:
        """Each day's deepest dip and highest rise."""
        starts = np.flatnonzero(np.diff(self.day, prepend=-1))
        lowest, highest = (f.reduceat(self.change, starts) for f in (np.minimum, np.maximum))
        return np.maximum(-lowest, 0), np.maximum(highest, 0)


class ObservedDays:
    """A day is the mean day of demand.csv, plus its own deviation from the mean observed day.

    With demand.csv as `fit` wrote it the two means cancel, and a day is just what happened.
    """

    def __init__(self, instance: Instance, network: Network, profiles: list[Profile]) -> None:
        history = instance.history
        if history is None or history.empty:
            kind = week_of(instance).only
            lacking = "trips" if kind is None else f"days of the kind {quoted(kind)}"
            raise InputError(
                f"history.csv holds no {lacking}, and the observed model needs them.",
                "Fit the instance to trip files, or use --model poisson.",
            )
        trips = ObservedTrips.of(history)
        self.dates: list[str] = history["day"].cat.categories.tolist()
        self.profiles, self.is_a_season = profiles, year_of(instance).only is not None
        self._fitted = profiles_of(observed_network(instance, network))
        self._trips = trips.served_by(network.serving)
        self.traffic = self._trips.ends_per_day(network.stations, len(self.dates))
        self.is_open = open_days(self.traffic)
        self._leaving = rows_by_group(self._trips.origin, network.stations)
        self._arriving = rows_by_group(self._trips.destination, network.stations)
        self.checkpoints = np.linspace(0, network.horizon, _CHECKPOINTS)

    def paths(self, station: int) -> StockPaths:
        """The station's open days, with the planned moves."""
        now, fitted, trips = self.profiles[station], self._fitted[station], self._trips
        out, back = self._leaving[station], self._arriving[station]
        days = np.flatnonzero(self.is_open[station])
        takes, brings = np.flatnonzero(now.taken), np.flatnonzero(now.brought)
        daily = np.concatenate([self.checkpoints, now.times[takes], now.times[brings]])
        planned = np.concatenate([0 * self.checkpoints, -now.taken[takes], now.brought[brings]])

        day = np.concatenate([trips.day[out], trips.day[back], np.repeat(days, len(daily))])
        minute = np.concatenate([trips.depart[out], trips.arrive[back], np.tile(daily, len(days))])
        ridden = np.repeat([-1.0, 1.0, 0.0], [len(out), len(back), len(days) * len(daily)])
        moved = np.concatenate([np.zeros(len(out) + len(back)), np.tile(planned, len(days))])
        step = ridden + moved
        kept = np.flatnonzero((minute < self.checkpoints[-1]) | (step == 0))
        order = kept[np.lexsort((step[kept] > 0, step[kept] != 0, minute[kept], day[kept]))]
        day, minute = day[order], minute[order]

        def since_morning(steps: Floats) -> Floats:
            total = np.cumsum(steps[order])
            return total - total[np.searchsorted(day, day)]  # each day opens with a checkpoint

        deviation = since_morning(ridden) - fitted.drift(minute)
        change = now.drift(minute) + _stretch(now, fitted) * deviation + since_morning(moved)
        return StockPaths(day, minute, change.round(6))


def _stretch(now: Profile, fitted: Profile) -> float:
    """Swings grow between the root of demand and demand itself; this takes the larger."""
    before = fitted.all_pickups.sum() + fitted.all_returns.sum()
    growth = (now.all_pickups.sum() + now.all_returns.sum()) / before if before else 1.0
    return float(max(growth, np.sqrt(growth)))
