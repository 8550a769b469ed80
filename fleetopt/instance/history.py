"""Derive from the observed trips when each station was open, and the demand of a mean day."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.station_ids import codes, pair_keys

_UNLIKELY = 1e-4  # a run of days without trips that is less likely than this is a closure
_BURST = 2  # trips come in twos: riders return, or ride in company


@dataclass(frozen=True)
class ObservedTrips:
    """Days are numbered from 0, oldest first. Stations are numbers, and -1 is none."""

    day: Ints
    origin: Ints
    destination: Ints
    depart: Floats
    arrive: Floats
    electric: Floats | None = None  # the chance of wanting an e-bike; NaN where it is not known

    @classmethod
    def of(cls, history: pd.DataFrame) -> "ObservedTrips":
        day, origin, destination = (codes(history[c]) for c in ("day", "origin", "destination"))
        depart, arrive = history["depart_min"].to_numpy(), history["arrive_min"].to_numpy()
        electric = history["electric"].to_numpy() if "electric" in history else None
        return cls(day, origin, destination, depart, arrive, electric)

    @property
    def days(self) -> int:
        return int(self.day.max(initial=-1)) + 1

    def take(self, rows: Ints | Mask) -> "ObservedTrips":
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if v is not None})

    def on_days(self, is_chosen: Mask) -> "ObservedTrips":
        """The trips of some days, which are numbered anew."""
        if is_chosen.all():
            return self
        trips = self.take(is_chosen[self.day])
        return replace(trips, day=np.cumsum(is_chosen)[trips.day] - 1)

    def served_by(self, serving: Ints) -> "ObservedTrips":
        """With each end at the station that serves it, and without round trips of no length."""
        origin, destination = serving[self.origin], serving[self.destination]
        kept = (origin != destination) | (self.arrive > self.depart)
        return replace(self, origin=origin, destination=destination).take(kept)

    def ends_per_day(self, stations: int, days: int | None = None) -> Ints:
        """Pickups plus returns, for each station (rows) and day (columns)."""
        days = days or max(self.days, 1)
        cells = [(end + np.int64(1)) * days + self.day for end in (self.origin, self.destination)]
        counts = np.bincount(np.concatenate(cells), minlength=(stations + 1) * days)
        return counts.reshape(stations + 1, days)[1:]


def history_on(history: pd.DataFrame, is_chosen: Mask) -> pd.DataFrame:
    """The rows of history.csv on some of its days."""
    rows = history[is_chosen[codes(history["day"])]].reset_index(drop=True)
    return rows.assign(day=rows["day"].cat.remove_unused_categories())


def open_days(ends: Ints) -> Mask:
    """Tell for each station (rows) and day (columns) whether it was open, from its trips' ends.

    Days weigh by the whole system's traffic, so that a snow day does not count as a closure.
    """
    weight = ends.sum(axis=0) / max(ends.sum(), 1)
    is_open = np.repeat(ends.any(axis=1, keepdims=True), ends.shape[1], axis=1)
    for station in np.flatnonzero(ends.any(axis=1) & ~ends.all(axis=1)):
        used = ends[station] > 0
        # Discounted, so that one visit by one party proves nothing about the other days.
        bursts = max(ends[station].sum() / _BURST - 1, 0) * used.sum() / (used.sum() + 1)
        edges = np.flatnonzero(np.diff(np.concatenate([[True], used, [True]])))
        for first, stop in edges.reshape(-1, 2):
            silent, active = weight[first:stop].sum(), weight[used].sum()
            if (active / (active + silent)) ** bursts < _UNLIKELY:
                is_open[station, first:stop] = False
    return is_open


def days_of_a_season(is_open: Mask) -> Mask:
    """Those that a season's rates are means over. A station that was shut on most of them will be
    so again, so its few open days must not stand for all."""
    return is_open | (2 * is_open.sum(axis=1, keepdims=True) < is_open.shape[1])


def mean_day(trips: ObservedTrips, is_open: Mask, interval: float, horizon: float) -> pd.DataFrame:
    """Rows of demand.csv, by station number: trips per day on which both stations were open."""
    minute = np.where(trips.origin < 0, trips.arrive, trips.depart)
    within = minute < horizon
    origin, destination = trips.origin[within], trips.destination[within]
    slot = (minute[within] // interval).astype(np.int64)
    cell = pair_keys(origin, destination) * (int(horizon / interval) + 1) + slot
    _, one, counts = np.unique(cell, return_index=True, return_counts=True)
    origin, destination, slot = origin[one], destination[one], slot[one]
    # Count the days on which both ends were open, eight at a time. The last row is for no station.
    bits = np.packbits(np.vstack([is_open, np.ones(is_open.shape[1], dtype=bool)]), axis=1)
    days = np.zeros(len(one))
    for eight_days in bits.T:
        days += np.bitwise_count(eight_days[origin] & eight_days[destination])
    rows = pd.DataFrame(
        {
            "origin": origin,
            "destination": destination,
            "start_min": (slot * interval).round(9),
            "end_min": np.minimum((slot + 1) * interval, horizon).round(9),
            "trips": (counts / days).round(10),
        }
    )
    if trips.electric is not None:
        rows["electric"] = pd.Series(trips.electric[within]).groupby(cell).mean().round(6).array
    return rows


def usual_interval(demand: pd.DataFrame, horizon: float) -> float:
    """The commonest length of a row of demand.csv, which is the interval that `fit` used."""
    lengths: pd.Series = (demand["end_min"] - demand["start_min"]).round(9)
    return float(max(lengths.mode().iloc[0], horizon * 1e-6)) if len(lengths) else horizon
