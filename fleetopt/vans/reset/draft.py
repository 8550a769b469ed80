"""Trips as the search edits them: rings of stops, each closed by its trip's stop at the depot.

Times are whole numbers of ticks, held as floats, so that every machine adds them up alike.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_lean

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


class Task(NamedTuple):
    """A job as compiled code reads it."""

    ticks: Floats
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
    loose: Ints  # room for the places that a step plans anew
    keys: Floats  # and for their sort keys


@compiled_lean
def copy_into(target: Draft, source: Draft) -> None:
    for stop in range(len(source.stops)):
        target.stops[stop] = source.stops[stop]
    for trip in range(len(source.trips)):
        target.trips[trip] = source.trips[trip]
    for place in range(len(source.todo)):
        target.todo[place] = source.todo[place]
    target.totals[0] = source.totals[0]


@compiled_lean
def link(stops: Records, stop: int, before: int) -> None:
    after = stops[before].after
    stops[stop].trip, stops[stop].before, stops[stop].after = stops[before].trip, before, after
    stops[before].after = stops[after].before = stop


@compiled_lean
def move_more(task: Task, draft: Draft, number: int, vehicles: int) -> None:
    """Let a stop move more vehicles or, if negative, fewer. One that moves none leaves its trip."""
    stop = draft.stops[number]
    place = task.places[stop.place]
    done = place.first_worth + place.need - draft.todo[stop.place]
    draft.totals[0].worth += task.worth[done + vehicles] - task.worth[done]
    draft.todo[stop.place] -= vehicles
    stop.taken += place.sign * vehicles
    if stop.taken == 0:
        draft.stops[stop.before].after = stop.after
        draft.stops[stop.after].before = stop.before


@compiled_lean
def refresh(task: Task, draft: Draft, number: int) -> None:
    """Bring a changed trip's loads, times and the totals up to date."""
    trip, totals = draft.trips[number], draft.totals[0]
    spares = min(task.spares - totals.spares + trip.spares, task.capacity)
    short, wanted = _loads_needed(draft.stops, number, task.capacity)
    driving, count, handled = _loads_possible(
        task.ticks, draft.stops, number, spares, task.capacity
    )
    drawn = min(wanted, spares)
    short += wanted - drawn
    # One tick for the trip itself: of equally quick plans, that with fewest trips wins.
    cost = driving + task.stop * count + (count > 0)
    time = driving + task.stop * count + task.handling * handled + task.reload * (count > 0)
    van, allowed = draft.trips[number % task.vans], task.shift + task.reload
    totals.overtime -= max(van.van_time - allowed, 0.0)
    van.van_time += time - trip.time
    totals.overtime += max(van.van_time - allowed, 0.0)
    totals.cost += cost - trip.cost
    totals.short += short - trip.short
    totals.spares += drawn - trip.spares
    totals.work += count
    trip.cost, trip.time, trip.stops, trip.short, trip.spares = cost, time, count, short, drawn


@compiled_lean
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


@compiled_lean
def _loads_possible(
    ticks: Floats, stops: Records, trip: int, spares: int, capacity: int
) -> tuple[float, int, int]:
    """Forwards. On the way it counts the trip's driving, stops and vehicles handled."""
    least, most, driving, count, handled = 0, spares, 0.0, 0, 0
    stop = stops[trip]
    while True:
        stop.least_out, stop.most_out = least, most
        driving += ticks[stop.place, stops[stop.after].place]
        if stop.after == trip:
            return driving, count, handled
        stop = stops[stop.after]
        least = min(max(least + stop.taken, 0), capacity)
        most = min(max(most + stop.taken, 0), capacity)
        count, handled = count + 1, handled + abs(stop.taken)


@compiled_lean
def trim(task: Task, draft: Draft, trip: int) -> None:
    """Cut each stop to what the van's load allows, so that the trip can be driven as it stands."""
    load, number = draft.trips[trip].spares, draft.stops[trip].after
    while number != trip:
        stop = draft.stops[number]
        wanted = load + stop.taken
        load = min(max(wanted, 0), task.capacity)
        if load != wanted:
            move_more(task, draft, number, -abs(load - wanted))
        number = stop.after
    refresh(task, draft, trip)
