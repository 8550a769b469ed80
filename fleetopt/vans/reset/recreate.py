"""Put the unplanned vehicles of some places back into a draft, each where it costs least."""

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.reset.draft import Draft, EncodedJob, Records, link, move_more, refresh
from fleetopt.vans.reset.job import DEPOT
from fleetopt.vans.reset.ruin import random_below

_SKIP_CHANCE = 0.01  # of passing a best gap by, so that ties and near ties vary


@compiled_inner
def recreate(job: EncodedJob, draft: Draft, places: Ints, penalty: float, settle: bool) -> None:
    """To `settle` is to split or cut stops, rather than leave a trip short."""
    _put_in_order(job, draft, places)
    if settle:
        fit, in_part = np.random.random() < 0.5, np.random.random() < 0.5
        for place in places:
            if draft.todo[place]:
                useful = _useful(job, draft, place)
                wanted = random_below(useful + 1) if in_part else useful
                _insert(job, draft, place, wanted, penalty, fit)
        _plan_all(job, draft, places, penalty, settle)
        for trip in range(len(draft.trips)):
            if draft.trips[trip].short:
                _trim(job, draft, trip)
    _plan_all(job, draft, places, penalty, settle)


@compiled_inner
def _plan_all(job: EncodedJob, draft: Draft, places: Ints, penalty: float, fit: bool) -> None:
    for place in places:
        while draft.todo[place]:
            if not _insert(job, draft, place, _useful(job, draft, place), penalty, fit):
                break


@compiled_inner
def _useful(job: EncodedJob, draft: Draft, place: int) -> int:
    """The place's unplanned vehicles that are worth moving for its own sake."""
    own = job.places[place]
    return max(own.useful - own.need + draft.todo[place], 0)


@compiled_inner
def _put_in_order(job: EncodedJob, draft: Draft, places: Ints) -> None:
    """At random, or the most worth first, or the remotest, or the nearest."""
    keys, rule = draft.keys, np.random.random()
    for count, place in enumerate(places):
        own = job.places[place]
        if rule < 0.4:
            key = np.random.random()
        elif rule < 0.7:
            end = own.first_worth + own.need
            key = job.worth[end - draft.todo[place]] - job.worth[end]
        else:
            key = job.driving[DEPOT, place] * (-1 if rule < 0.9 else 1)
        rank = count
        while rank and keys[rank - 1] > key:
            keys[rank], places[rank] = keys[rank - 1], places[rank - 1]
            rank -= 1
        keys[rank], places[rank] = key, place


@compiled_inner
def _trim(job: EncodedJob, draft: Draft, trip: int) -> None:
    """Cut each stop to what the van's load allows, so that the trip can be driven as it stands."""
    load, number = draft.trips[trip].spares, draft.stops[trip].after
    while number != trip:
        stop = draft.stops[number]
        wanted = load + stop.taken
        load = min(max(wanted, 0), job.capacity)
        if load != wanted:
            move_more(job, draft, number, -abs(load - wanted))
        number = stop.after
    refresh(job, draft, trip)


@compiled_inner
def _insert(
    job: EncodedJob, draft: Draft, place: int, wanted: int, penalty: float, fit: bool
) -> int:
    """Plan up to `wanted` vehicles at one stop, or more where a trip is short without them.

    Each vehicle by which a trip falls short costs `penalty`. With `fit`, no trip gets shorter.
    Returns the vehicles planned.
    """
    stops, trips, ticks, own = draft.stops, draft.trips, job.driving, job.places[place]
    most = min(draft.todo[place], job.capacity)
    wanted = min(wanted, most)
    unused = own.first_stop
    while unused < own.end_stop and stops[unused].taken:
        unused += 1
    best, best_gap, best_vehicles = np.inf, -1, 0
    gaps = draft.gaps[: _list_gaps(job, draft, place)]
    for gap in gaps:
        before = stops[gap]
        after = stops[before.after]
        cost = 0.0
        if place != before.place and place != after.place:
            if unused == own.end_stop:
                continue
            detour = ticks[before.place, place] + ticks[place, after.place]
            cost = detour - ticks[before.place, after.place] + job.stop
        if cost - 2 * penalty * most >= best:
            continue
        needed, room = _needed_and_room(before, after, own.sign)
        vehicles = max(wanted, min(needed, most))
        if job.shift < np.inf:
            time = job.shift - trips[before.trip % job.vans].van_time - cost
            time += job.reload * (trips[before.trip].stops > 0)
            if time < job.handling * vehicles:
                vehicles = int(time // job.handling) if time > 0 else 0
        shorter = max(needed - vehicles, vehicles - room, 0) - max(needed, -room, 0)
        score = cost + penalty * (shorter - min(vehicles, wanted))
        if fit:
            vehicles = min(vehicles, room)
        if score < best and vehicles > 0 and (best_gap < 0 or np.random.random() > _SKIP_CHANCE):
            best, best_gap, best_vehicles = score, gap, vehicles
    draft.totals[0].work += len(gaps)
    if best_gap < 0:
        return 0
    # A stop of this place beside the gap takes the vehicles; without one, a new stop does.
    stop = best_gap if stops[best_gap].place == place else stops[best_gap].after
    if stops[stop].place != place:
        stop = unused
        link(stops, stop, best_gap)
    move_more(job, draft, stop, best_vehicles)
    refresh(job, draft, stops[stop].trip)
    return best_vehicles


@compiled_inner
def _needed_and_room(before: Records, after: Records, sign: int) -> tuple[int, int]:
    """Between two stops: the vehicles that the trip is short without, and the most that fit."""
    if sign > 0:
        return after.least_in - before.most_out, after.most_in - before.least_out
    return before.least_out - after.most_in, before.most_out - after.least_in


@compiled_inner
def _list_gaps(job: EncodedJob, draft: Draft, place: int) -> int:
    """The stops after which the place might come: beside its neighbours, or on a new trip.

    They are listed in `draft.gaps`, and counted.
    """
    stops, places, gaps, count = draft.stops, job.places, draft.gaps, 0
    for neighbour in job.near[place]:
        for stop in range(places[neighbour].first_stop, places[neighbour].end_stop):
            if stops[stop].taken:
                gaps[count] = stop
                count += 1
                previous = stops[stops[stop].before].place
                if previous == DEPOT or job.driving[place, previous] > places[place].reach:
                    gaps[count] = stops[stop].before
                    count += 1
    empty = _empty_trip(draft.trips, job.vans)
    if empty >= 0:
        stops[empty].most_out = min(job.spares - draft.totals[0].spares, job.capacity)
        gaps[count] = empty
        count += 1
    return count


@compiled_inner
def _empty_trip(trips: Records, vans: int) -> int:
    """A trip without stops, of the van with most time left; -1 if there is none."""
    found, least = -1, np.inf
    for van in range(vans):
        if trips[van].van_time < least:
            for trip in range(van, len(trips), vans):
                if trips[trip].stops == 0:
                    found, least = trip, trips[van].van_time
                    break
        if least == 0:
            break
    return found
