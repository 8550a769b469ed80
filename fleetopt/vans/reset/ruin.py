"""Remove strings of stops from a draft around one place, and perhaps join its trips anew."""

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.reset.draft import Draft, EncodedJob, Records, join, move_more, refresh

# These were tuned on a few of the benchmarks of docs/results.md.
_MOST_STRINGS = 3
_LONGEST_STRING = 8
_RECONNECTING = 0.4  # the share of steps that begin by joining trips differently
_MOST_UNPLANNED = 8  # places nearby that a step tries to add
MOST_PLACES = _MOST_STRINGS * _LONGEST_STRING + _MOST_UNPLANNED


@compiled_inner
def random_below(limit: int) -> int:
    return int(np.random.random() * limit)


@compiled_inner
def ruin(job: EncodedJob, draft: Draft, places: Ints) -> int:
    """Remove strings near a random place. Lists the places to plan anew, and counts them."""
    near = job.near[1 + random_below(len(job.places) - 1)]
    strings, last_trip = 1 + random_below(_MOST_STRINGS), -1
    if np.random.random() < _RECONNECTING:
        _reconnect(job, draft, near)
    count = 0
    for place in near:
        if draft.todo[place] and count < _MOST_UNPLANNED:
            places[count] = place
            count += 1
    for place in near:
        own = job.places[place]
        for stop in range(own.first_stop, own.end_stop):
            trip = draft.stops[stop].trip
            if draft.stops[stop].taken and (trip != last_trip or np.random.random() < 0.3):
                count += _remove_string(job, draft, stop, places[count:])
                strings, last_trip = strings - 1, trip
                if strings == 0:
                    return count
    return count


@compiled_inner
def _remove_string(job: EncodedJob, draft: Draft, stop: int, places: Ints) -> int:
    """Remove some stops in a row, this one among them. Lists their places, and counts them."""
    stops, trip = draft.stops, draft.stops[stop].trip
    length = 1 + random_below(min(draft.trips[trip].stops, _LONGEST_STRING))
    for _ in range(random_below(length)):
        if stops[stop].before != trip:
            stop = stops[stop].before
    count = 0
    while count < length and stop != trip:
        places[count] = stops[stop].place
        count += 1
        move_more(job, draft, stop, -abs(stops[stop].taken))
        stop = stops[stop].after
    refresh(job, draft, trip)
    return count


@compiled_inner
def _reconnect(job: EncodedJob, draft: Draft, near: Ints) -> None:
    """Join two stops close by, or one and the depot. Strings alone seldom turn or merge trips."""
    stops = draft.stops
    one = job.places[near[0]].first_stop
    other = job.places[near[random_below(min(len(near), 8))]].first_stop
    if stops[one].taken == 0 or stops[other].taken == 0:
        return
    if np.random.random() < 0.25:
        other = random_below(len(draft.trips)) if np.random.random() < 0.7 else stops[one].trip
    trip, other_trip = stops[one].trip, stops[other].trip
    if trip == other_trip:
        _reverse_between(stops, one, other)
    else:
        if np.random.random() < 0.5:
            _reverse(stops, other_trip, other_trip)
        # The two trips exchange their tails.
        tail, before_other = stops[one].after, stops[other].before
        _append(stops, one, other, other_trip)
        _append(stops, before_other, tail, trip)
        refresh(job, draft, other_trip)
    refresh(job, draft, trip)


@compiled_inner
def _reverse_between(stops: Records, one: int, other: int) -> None:
    """Make two stops of one trip neighbours, by driving the stretch between them backwards."""
    trip, stop = stops[one].trip, stops[one].after
    if one == other:
        _reverse(stops, trip, trip)
        return
    while stop != other and stop != trip:
        stop = stops[stop].after
    first, last = (one, other) if stop == other else (other, one)
    if last == trip or np.random.random() < 0.5:
        _reverse(stops, first, last if last == trip else stops[last].after)
    else:
        _reverse(stops, stops[first].before, last)


@compiled_inner
def _reverse(stops: Records, before: int, after: int) -> None:
    """Turn the stops between these two around."""
    first, last = stops[before].after, stops[after].before
    if first == after:
        return
    number = first
    while number != after:
        stop = stops[number]
        number = stop.after
        stop.before, stop.after = stop.after, stop.before
    join(stops, before, last)
    join(stops, first, after)


@compiled_inner
def _append(stops: Records, last: int, stop: int, end: int) -> None:
    """Let the trip of `last` go on with the stops from `stop` until `end`, and then return."""
    trip = stops[last].trip
    while stop != end:
        join(stops, last, stop)
        stops[stop].trip = trip
        last, stop = stop, stops[stop].after
    join(stops, last, trip)
