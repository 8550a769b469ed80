"""Journeys, and their departures and arrivals in order of time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled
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

    @classmethod
    def of(cls, trips: ObservedTrips, moves: Moves, days: int) -> "Journeys":
        """Each day's planned moves, then its trips. The trips must be in order of day."""
        columns = [trips.day, trips.origin, trips.destination, trips.depart, trips.arrive]
        columns.append(np.zeros(len(trips.day), dtype=np.int64))
        if count := len(moves.vehicles):
            day = np.repeat(np.arange(days), count)
            facts = (moves.origin, moves.destination, moves.depart, moves.arrive, moves.vehicles)
            daily = [day, *(np.tile(fact, days) for fact in facts)]
            places = np.searchsorted(trips.day, day)
            columns = [np.insert(c, places, more) for c, more in zip(columns, daily, strict=True)]
        # One type for each column, so that the kernels are compiled once.
        types = (np.int32, np.int32, np.int32, np.float64, np.float64, np.int64)
        return cls(*(np.require(c, t, ["C", "W"]) for c, t in zip(columns, types, strict=True)))

    @classmethod
    def joined(cls, parts: Sequence["Journeys"]) -> "Journeys":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class Events(NamedTuple):
    """Day d has those from `first[d]` up to `first[d + 1]`."""

    first: Ints
    code: Ints  # 2j for journey j's departure, and 2j + 1 for its arrival
    minute: Floats


def separate_days(journeys: Journeys, days: int, horizon: float) -> Events:
    """Arrivals at the horizon or later never happen."""
    times = np.column_stack([journeys.depart, journeys.arrive]).ravel()
    edges = 2 * np.searchsorted(journeys.day, np.arange(days + 1, dtype=np.int32))
    first, code = _in_order(times, edges, horizon)
    return Events(first, code, times[code])


def following_days(journeys: Journeys, days: int, horizon: float) -> Events:
    """Arrivals at the horizon or later happen on the days that follow."""
    mornings = horizon * np.arange(days + 1)
    times = np.column_stack([journeys.depart, journeys.arrive]) + mornings[journeys.day, None]
    times = times.ravel().round(9)
    _, code = _in_order(times, np.array([0, len(times)]), mornings[-1])
    first = np.searchsorted(times[code], mornings)
    minute = times[code] - np.repeat(mornings[:-1], np.diff(first))
    return Events(first, code, minute.round(9))


@compiled
def _in_order(times: Floats, edges: Ints, horizon: float) -> tuple[Ints, Ints]:
    first, code = np.zeros(len(edges), dtype=np.int64), np.zeros(len(times), dtype=np.int64)
    for day in range(len(edges) - 1):
        own = code[first[day] :]
        count = _sort_into(own, times[edges[day] : edges[day + 1]], horizon)
        for place in range(count):
            own[place] += edges[day]
        first[day + 1] = first[day] + count
    return first, code[: first[-1]]


@compiled
def _sort_into(events: Ints, times: Floats, horizon: float) -> int:
    """A bucket sort, finished by insertion. Departures go first at equal times."""
    first, last = horizon, 0.0
    for time in times:
        if time < horizon:
            first, last = min(first, time), max(last, time)
    per_minute = len(times) / max(last - first, 1e-9)
    starts = np.zeros(len(times) + 3, dtype=np.int64)
    for time in times:
        if time < horizon:
            starts[int((time - first) * per_minute) + 1] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    count = starts[-1]
    for is_arrival in range(2):
        for event in range(is_arrival, len(times), 2):
            if times[event] < horizon:
                bucket = int((times[event] - first) * per_minute)
                events[starts[bucket]] = event
                starts[bucket] += 1
    for place in range(1, count):
        event, at = events[place], place
        while at > 0 and times[events[at - 1]] > times[event]:
            events[at] = events[at - 1]
            at -= 1
        events[at] = event
    return count
