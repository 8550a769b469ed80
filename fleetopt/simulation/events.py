"""Put the departures and arrivals of riders and planned moves in order of time."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.instance.history import ObservedTrips
from fleetopt.network.network import Moves


class Journeys(NamedTuple):
    """Riders' trips and planned moves, day after day. Station -1 is an end without one."""

    day: Ints
    origin: Ints
    destination: Ints
    depart: Floats
    arrive: Floats
    planned: Ints  # a move's vehicles, and 0 for a rider
    electric: Floats  # the chance that the rider wants an e-bike

    @classmethod
    def of(
        cls, trips: ObservedTrips, moves: Moves, days: int, electric: float | None
    ) -> "Journeys":
        """Each day's planned moves, then its trips. The trips must be in order of day.

        `electric` is the chance for trips of no known type, and None without e-bikes.
        """
        columns = [trips.day, trips.origin, trips.destination, trips.depart, trips.arrive]
        columns.append(np.zeros(len(trips.day), dtype=np.int64))
        if electric is None or trips.electric is None:
            columns.append(np.full(len(trips.day), electric or 0, dtype=np.float32))
        else:
            columns.append(np.nan_to_num(trips.electric, nan=electric))
        if count := len(moves.vehicles):
            day = np.repeat(np.arange(days), count)
            facts = (moves.origin, moves.destination, moves.depart, moves.arrive, moves.vehicles)
            daily = [day, *(np.tile(fact, days) for fact in facts), 0 * day]
            places = np.searchsorted(trips.day, day)
            columns = [np.insert(c, places, more) for c, more in zip(columns, daily, strict=True)]
        # One type for each column, so that the kernels are compiled once.
        types = (np.int32, np.int32, np.int32, np.float64, np.float64, np.int64, np.float32)
        return cls(*(np.require(c, t, ["C", "W"]) for c, t in zip(columns, types, strict=True)))


class Events(NamedTuple):
    """Day d has those from `first[d]` up to `first[d + 1]`."""

    first: Ints
    code: Ints  # 2j for journey j's departure, and 2j + 1 for its arrival
    minute: Floats


def separate_days(journeys: Journeys, days: int, horizon: float) -> Events:
    """Arrivals at the horizon or later never happen."""
    times = np.column_stack([journeys.depart, journeys.arrive]).ravel()
    edges = 2 * np.searchsorted(journeys.day, np.arange(days + 1, dtype=np.int32))
    return _in_order(times, edges, horizon)


def following_days(journeys: Journeys, days: int, horizon: float) -> Events:
    """Arrivals at the horizon or later happen on the days that follow."""
    mornings = horizon * np.arange(days + 1)
    times = np.column_stack([journeys.depart, journeys.arrive]) + mornings[journeys.day, None]
    _, code, since_start = _in_order(
        times.ravel().round(9), np.array([0, times.size]), mornings[-1]
    )
    first = np.searchsorted(since_start, mornings)
    minute = since_start - np.repeat(mornings[:-1], np.diff(first))
    return Events(first, code, minute.round(9))


def _in_order(times: Floats, edges: Ints, horizon: float) -> Events:
    """Day d has the times from `edges[d]` up to `edges[d + 1]`."""
    first, code = np.zeros(len(edges), np.int64), np.empty(len(times), np.int64)
    _bucket_sort(times, edges, horizon, first, code, np.empty(np.diff(edges).max() + 2, np.int64))
    code = code[: first[-1]]
    return Events(first, code, times[code])


@compiled_lean
def _bucket_sort(
    times: Floats, edges: Ints, horizon: float, first: Ints, code: Ints, starts: Ints
) -> None:
    """Fill `first` and `code`, faster than numpy can. Departures go first at equal times."""
    for day in range(len(edges) - 1):
        begin, end = edges[day], edges[day + 1]
        earliest, latest = horizon, 0.0
        for event in range(begin, end):
            if times[event] < horizon:
                earliest, latest = min(earliest, times[event]), max(latest, times[event])
        per_minute = (end - begin) / max(latest - earliest, 1e-9)
        for bucket in range(end - begin + 2):
            starts[bucket] = 0 if bucket else first[day]
        for event in range(begin, end):
            if times[event] < horizon:
                starts[int((times[event] - earliest) * per_minute) + 1] += 1
        for bucket in range(end - begin + 1):
            starts[bucket + 1] += starts[bucket]
        first[day + 1] = starts[end - begin + 1]
        for is_arrival in range(2):
            for event in range(begin + is_arrival, end, 2):
                if times[event] < horizon:
                    bucket = int((times[event] - earliest) * per_minute)
                    code[starts[bucket]] = event
                    starts[bucket] += 1
        # An insertion sort orders each bucket.
        for place in range(first[day] + 1, first[day + 1]):
            event, at = code[place], place
            while at > first[day] and times[code[at - 1]] > times[event]:
                code[at] = code[at - 1]
                at -= 1
            code[at] = event
