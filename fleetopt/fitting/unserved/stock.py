"""When a station stood empty, from its log's readings and the trips between them."""

from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.inputs.logs.stock_log import Readings

_STUCK_SHARE = 0.8  # clocks that differ by a minute put far fewer trips in the wrong span
_LEAST_STUCK_SPANS = 5  # fewer may be chance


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
