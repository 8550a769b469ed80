"""A stock log laid beside the trips: how long each station was watched, and how long empty."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.fitting.draft import HORIZON_MIN, Draft
from fleetopt.fitting.unserved.stock import rebuild_stock
from fleetopt.inputs.logs.stock_log import Readings
from fleetopt.inputs.trips.trips import Trips, day_number

SLOT_MIN = 30  # the rate is taken as even within a slot; an hour blurs the peaks
SLOTS = HORIZON_MIN // SLOT_MIN


@dataclass(frozen=True)
class Exposure:
    """The tables are by station, logged day and slot. Their times are shares of a slot."""

    days: Ints  # the logged days' places among the days of the fit
    midnights: Floats  # at which they begin, in local seconds
    watched: Floats
    empty: Floats
    pickups: Floats
    explained: float | None  # the share of the trips' changes of stock that the log bears out

    @property
    def stocked(self) -> Floats:
        return np.maximum(self.watched - self.empty, 0)


def logged_days(draft: Draft, readings: Mapping[int, Readings]) -> Ints:
    """The places, among the days of the fit, of those on which the log watched a station."""
    own = (np.unique(r.times[r.watched > 0] // SECONDS_PER_DAY) for r in readings.values())
    return np.flatnonzero(np.isin(list(map(day_number, draft.dates)), np.concatenate(list(own))))


def exposure_of(
    draft: Draft, readings: Mapping[int, Readings], trips: Trips, days: Ints
) -> Exposure:
    """`readings` are by station number. `trips` are of all days: rides cross midnight."""
    midnights = np.array([day_number(draft.dates[day]) * float(SECONDS_PER_DAY) for day in days])
    edges = midnights[:, None] + 60.0 * SLOT_MIN * np.arange(SLOTS + 1)
    leaving = _times_by_station(draft, trips, "start", "origin")
    arriving = _times_by_station(draft, trips, "end", "destination")
    tables = np.zeros((3, len(draft.places), len(days), SLOTS), dtype=np.float32)
    watched, empty, pickups = tables
    spans = explained = 0
    for station, own in readings.items():
        stock = rebuild_stock(own, leaving[station], arriving[station])
        if stock.is_stuck:
            continue
        watched[station] = stock.seconds(stock.is_watched, edges) / (60 * SLOT_MIN)
        empty[station] = stock.seconds(stock.empty, edges) / (60 * SLOT_MIN)
        pickups[station] = np.diff(np.searchsorted(stock.pickups, edges))
        spans += stock.spans_with_trips
        explained += stock.spans_explained
    # The rates leave a station's closed days out, and so must the correction.
    stood_empty = empty.sum(axis=2) > watched.sum(axis=2) / 2
    tables *= (draft.is_open[:, days] | stood_empty)[:, :, None]
    return Exposure(days, midnights, watched, empty, pickups, explained / spans if spans else None)


def _times_by_station(draft: Draft, trips: Trips, time: str, end: str) -> list[Floats]:
    times, station = trips.column(time), draft.number[trips.column(end)]
    return [np.sort(times[rows]) for rows in rows_by_group(station, len(draft.places))]
