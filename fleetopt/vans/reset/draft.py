"""Hold the trips that the search edits, as rings of stops, each closed by a stop at the depot.

Times are whole numbers of ticks, held as floats, so that every machine adds them up alike.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_inner, compiled_lean

Records: TypeAlias = Any  # an array of one of the types below; compiled code reads `record.field`


def _record(floats: str = "", integers: str = "") -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


# A place owns one stop or more, from first_stop to before end_stop. Its neighbours are in `reach`.
# Of the vehicles that it needs moved, the first `useful` are worth it for its own sake.
PLACE = _record("reach", "sign need useful first_stop end_stop first_worth")
# A stop that takes nothing is not in use. Loads from least_in to most_in on arrival make the rest
# of the trip fall short least; the van can leave with least_out to most_out.
STOP = _record("", "place trip before after taken least_in most_in least_out most_out")
# Trip t is driven by van t % vans. A van's time is kept with its first trip.
TRIP = _record("cost time van_time", "stops short spares")
TOTALS = _record("cost worth overtime work", "short spares")


class EncodedJob(NamedTuple):
    """A job as compiled code reads it, with times in ticks."""

    driving: Floats
    near: Ints  # each place's neighbours, nearest first, itself included
    places: Records
    worth: Floats  # from a place's first_worth on: that of moving 0, 1, 2... vehicles there
    capacity: int
    spares: int
    vans: int
    stop: float
    handling: float
    reload: float
    shift: float


class Draft(NamedTuple):
    """Stop t is trip t's depot. A trip is `short` by the vehicles that its load does not allow."""

    stops: Records
    trips: Records
    todo: Ints  # at each place, the vehicles that no stop moves
    totals: Records  # one record
    gaps: Ints  # room for a list of stops
    removed: Ints  # room for the places that a step plans anew
    keys: Floats  # and for their sort keys


@compiled_inner
def copy_into(target: Draft, source: Draft) -> None:
    for stop in range(len(source.stops)):
        target.stops[stop] = source.stops[stop]
    for trip in range(len(source.trips)):
        target.trips[trip] = source.trips[trip]
    for place in range(len(source.todo)):
        target.todo[place] = source.todo[place]
    target.totals[0] = source.totals[0]


@compiled_inner
def join(stops: Records, before: int, after: int) -> None:
    stops[before].after, stops[after].before = after, before


@compiled_inner
def link(stops: Records, stop: int, before: int) -> None:
    """Put a stop into a trip, after the stop `before`."""
    stops[stop].trip = stops[before].trip
    join(stops, stop, stops[before].after)
    join(stops, before, stop)


@compiled_inner
def move_more(job: EncodedJob, draft: Draft, number: int, vehicles: int) -> None:
    """Let a stop move more vehicles or, if negative, fewer. One that moves none leaves its trip."""
    stop = draft.stops[number]
    place = job.places[stop.place]
    done = place.first_worth + place.need - draft.todo[stop.place]
    draft.totals[0].worth += job.worth[done + vehicles] - job.worth[done]
    draft.todo[stop.place] -= vehicles
    stop.taken += place.sign * vehicles
    if stop.taken == 0:
        join(draft.stops, stop.before, stop.after)


@compiled_lean
def add_trip(job: EncodedJob, draft: Draft, trip: int, stops: Ints, vehicles: Ints) -> None:
    for index in range(len(stops)):
        link(draft.stops, stops[index], draft.stops[trip].before)
        move_more(job, draft, stops[index], vehicles[index])
    refresh(job, draft, trip)


@compiled_inner
def refresh(job: EncodedJob, draft: Draft, number: int) -> None:
    """Bring a changed trip's loads, times and the totals up to date."""
    trip, totals = draft.trips[number], draft.totals[0]
    spares = min(job.spares - totals.spares + trip.spares, job.capacity)
    short, wanted = _loads_needed(draft.stops, number, job.capacity)
    driving, count, handled = _loads_possible(job, draft.stops, number, spares)
    drawn = min(wanted, spares)
    short += wanted - drawn
    # One tick for the trip itself: of equally quick plans, that with fewest trips wins.
    cost = driving + job.stop * count + (count > 0)
    time = driving + job.stop * count + job.handling * handled + job.reload * (count > 0)
    van, allowed = draft.trips[number % job.vans], job.shift + job.reload
    totals.overtime -= max(van.van_time - allowed, 0.0)
    van.van_time += time - trip.time
    totals.overtime += max(van.van_time - allowed, 0.0)
    totals.cost += cost - trip.cost
    totals.short += short - trip.short
    totals.spares += drawn - trip.spares
    totals.work += count
    trip.cost, trip.time, trip.stops, trip.short, trip.spares = cost, time, count, short, drawn


@compiled_inner
def _loads_needed(stops: Records, trip: int, capacity: int) -> tuple[int, int]:
    """Backwards: the least that the trip falls short by, and the spares which that takes."""
    least, most, short = 0, capacity, 0
    stop = stops[trip]
    stop.least_in, stop.most_in = least, most
    while stop.before != trip:
        stop = stops[stop.before]
        least, most = least - stop.taken, most - stop.taken
        short += max(least - capacity, -most, 0)
        least, most = min(max(least, 0), capacity), min(max(most, 0), capacity)
        stop.least_in, stop.most_in = least, most
    return short, least


@compiled_inner
def _loads_possible(
    job: EncodedJob, stops: Records, trip: int, spares: int
) -> tuple[float, int, int]:
    """Forwards. On the way it counts the trip's driving, stops and vehicles handled."""
    least, most, driving, count, handled = 0, spares, 0.0, 0, 0
    stop = stops[trip]
    while True:
        stop.least_out, stop.most_out = least, most
        driving += job.driving[stop.place, stops[stop.after].place]
        if stop.after == trip:
            return driving, count, handled
        stop = stops[stop.after]
        least = min(max(least + stop.taken, 0), job.capacity)
        most = min(max(most + stop.taken, 0), job.capacity)
        count, handled = count + 1, handled + abs(stop.taken)
