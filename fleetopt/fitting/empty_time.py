"""Work out when each station stood empty, from the log's readings and the trips between them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask, rows_by_group
from fleetopt.core.hours import DAY_MIN
from fleetopt.fitting.draft import FitDraft
from fleetopt.inputs.logs.stock_log import Readings
from fleetopt.inputs.trips.trips import Trips

SLOT_MIN = 30  # the rate is taken as even within a slot; an hour blurs the peaks
SLOTS = DAY_MIN // SLOT_MIN
_STUCK_SHARE = 0.8  # clocks that differ by a minute put far fewer trips in the wrong span
_LEAST_STUCK_SPANS = 5  # fewer may be chance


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

    def on_days(self, is_chosen: Mask) -> "Exposure":
        """`is_chosen` is a mask of all the days of the fit."""
        own = is_chosen[self.days]
        tables = {key: getattr(self, key)[:, own] for key in ("watched", "empty", "pickups")}
        return replace(self, days=self.days[own], midnights=self.midnights[own], **tables)


def exposure_of(
    draft: FitDraft, readings: Mapping[int, Readings], trips: Trips, days: Ints
) -> Exposure:
    """`readings` are by station number. `trips` are of all days: rides cross midnight."""
    midnights = np.array(draft.dates, "datetime64[s]")[days].astype(float)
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


def _times_by_station(draft: FitDraft, trips: Trips, time: str, end: str) -> list[Floats]:
    times, station = trips.column(time), draft.number[trips.column(end)]
    return [np.sort(times[rows]) for rows in rows_by_group(station, len(draft.places))]


@dataclass(frozen=True)
class Stock:
    """A station's time in pieces, between which its stock changes. Times are local seconds."""

    edges: Floats
    is_watched: Mask
    empty: Floats  # the share of each piece without a vehicle
    pickups: Floats  # the times of those that the log watched
    spans_with_trips: int
    spans_explained: int  # of those, where the trips lead exactly from one reading to the next
    spans_stuck: int  # of those, where both readings are zero all the same

    @property
    def is_stuck(self) -> bool:
        """The log says zero whatever riders do, as at a staffed station or with a dead counter."""
        return self.spans_stuck > max(_STUCK_SHARE * self.spans_with_trips, _LEAST_STUCK_SPANS)

    def seconds(self, share: Floats | Mask, times: Floats) -> Floats:
        """How much of that share of the pieces lies between each time and the next."""
        so_far = np.append(0, np.cumsum(share * np.diff(self.edges)))
        return np.diff(np.interp(times, self.edges, so_far))


def rebuild_stock(readings: Readings, pickups: Floats, returns: Floats) -> Stock:
    """Carry each reading forward by the trips, whose times are sorted, over its span.

    What the trips leave unexplained, such as a van's visit, happens at one moment of the span.
    """
    start = readings.times.astype(float)
    end = start + readings.watched

    def net_trips_before(times: Floats) -> Ints:
        return np.searchsorted(returns, times) - np.searchsorted(pickups, times)

    base = readings.vehicles - net_trips_before(start)
    carried = base + net_trips_before(end)
    ends_on_reading = np.append((end[:-1] == start[1:]) & (readings.watched[1:] > 0), False)
    final = np.where(ends_on_reading, np.roll(readings.vehicles, -1), np.maximum(carried, 0))

    edges = np.unique(np.concatenate([start, end, pickups, returns]).clip(start[0], end[-1]))
    span = np.searchsorted(start, edges[:-1], "right") - 1
    before = base[span] + net_trips_before(edges[1:])  # each piece's stock, before that moment
    after = before + (final - carried)[span]
    happened = _chance_of_having_happened(edges, span, before, after, start, end)
    guessed = (1 - happened) * (before <= 0) + happened * (after <= 0)
    # Where neither reading is zero, a guess at the moment is too little evidence.
    reads_zero = (readings.vehicles == 0) | (final == 0)
    empty = np.where(reads_zero[span], guessed, (before <= 0) & (after <= 0))

    is_watched = edges[:-1] < end[span]
    pickup_span = np.searchsorted(start, pickups, "right") - 1
    is_telling = ends_on_reading & (carried != readings.vehicles)
    return Stock(
        edges,
        is_watched,
        empty * is_watched,
        pickups[(pickup_span >= 0) & (pickups < end[pickup_span])],
        spans_with_trips=int(is_telling.sum()),
        spans_explained=int((is_telling & (final == carried)).sum()),
        spans_stuck=int((is_telling & (final == 0) & (readings.vehicles == 0)).sum()),
    )


def _chance_of_having_happened(
    edges: Floats, span: Ints, before: Ints, after: Ints, start: Floats, end: Floats
) -> Floats:
    """For each piece. All moments that keep the stock from going below zero are equally likely."""
    earliest, latest = start.copy(), end.copy()
    np.maximum.at(earliest, span[after < 0], edges[1:][after < 0])
    np.minimum.at(latest, span[before < 0], edges[:-1][before < 0])
    middle = (edges[:-1] + edges[1:]) / 2
    chance = (middle - earliest[span]) / np.maximum(latest - earliest, 1e-3)[span]
    # A delivery that no pickup proves is put last: guessed stock without riders dilutes the rate.
    is_unproven = (after > before) & (latest == end)[span]
    return np.where(is_unproven, 0, chance.clip(0, 1))
