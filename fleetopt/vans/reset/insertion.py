"""Plan a place's unplanned vehicles where that costs least."""

import numpy as np

from fleetopt.core.compiling import compiled_lean
from fleetopt.vans.reset.draft import Draft, Records, Task, link, move_more, refresh
from fleetopt.vans.reset.job import DEPOT

_BLINK = 0.01  # the chance of overlooking a best gap, so that ties and near ties vary


@compiled_lean
def insert(task: Task, draft: Draft, place: int, wanted: int, penalty: float, fit: bool) -> int:
    """Plan up to `wanted` vehicles at one stop, or more where a trip is short without them.

    Each vehicle by which a trip falls short costs `penalty`. With `fit`, no trip gets shorter.
    Returns the vehicles planned.
    """
    stops, trips, ticks, own = draft.stops, draft.trips, task.ticks, task.places[place]
    most = min(draft.todo[place], task.capacity)
    wanted = min(wanted, most)
    unused = _unused_stop(stops, own.first_stop, own.end_stop)
    best, best_gap, best_vehicles = np.inf, -1, 0
    gaps = draft.gaps[: _list_gaps(task, draft, place)]
    for gap in gaps:
        before = stops[gap]
        after = stops[before.after]
        cost = 0.0
        if place != before.place and place != after.place:
            if unused < 0:
                continue
            detour = ticks[before.place, place] + ticks[place, after.place]
            cost = detour - ticks[before.place, after.place] + task.stop
        if cost - 2 * penalty * most >= best:
            continue
        needed, room = _needed_and_room(before, after, own.sign)
        vehicles = max(wanted, min(needed, most))
        if task.shift < np.inf:
            time = task.shift - trips[before.trip % task.vans].van_time - cost
            time += task.reload * (trips[before.trip].stops > 0)
            if time < task.handling * vehicles:
                vehicles = int(time // task.handling) if time > 0 else 0
        shorter = max(needed - vehicles, vehicles - room, 0) - max(needed, -room, 0)
        score = cost + penalty * (shorter - min(vehicles, wanted))
        if fit:
            vehicles = min(vehicles, room)
        if score < best and vehicles > 0 and (best_gap < 0 or np.random.random() > _BLINK):
            best, best_gap, best_vehicles = score, gap, vehicles
    draft.totals[0].work += len(gaps)
    if best_gap >= 0:
        move_more(task, draft, _stop_in(stops, best_gap, place, unused), best_vehicles)
        refresh(task, draft, stops[best_gap].trip)
    return best_vehicles


@compiled_lean
def _needed_and_room(before: Records, after: Records, sign: int) -> tuple[int, int]:
    """Between two stops: the vehicles that the trip is short without, and the most that fit."""
    if sign > 0:
        return after.least_in - before.most_out, after.most_in - before.least_out
    return before.least_out - after.most_in, before.most_out - after.least_in


@compiled_lean
def _list_gaps(task: Task, draft: Draft, place: int) -> int:
    """The stops after which the place might come: beside its neighbours, or on a new trip.

    They are listed in `draft.gaps`, and counted.
    """
    stops, places, gaps, count = draft.stops, task.places, draft.gaps, 0
    for neighbour in task.near[place]:
        for stop in range(places[neighbour].first_stop, places[neighbour].end_stop):
            if stops[stop].taken:
                gaps[count] = stop
                count += 1
                previous = stops[stops[stop].before].place
                if previous == DEPOT or task.ticks[place, previous] > places[place].reach:
                    gaps[count] = stops[stop].before
                    count += 1
    empty = _empty_trip(draft.trips, task.vans)
    if empty >= 0:
        stops[empty].most_out = min(task.spares - draft.totals[0].spares, task.capacity)
        gaps[count] = empty
        count += 1
    return count


@compiled_lean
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


@compiled_lean
def _unused_stop(stops: Records, first: int, end: int) -> int:
    for stop in range(first, end):
        if stops[stop].taken == 0:
            return stop
    return -1


@compiled_lean
def _stop_in(stops: Records, gap: int, place: int, unused: int) -> int:
    """The place's stop beside this gap or, without one, a new stop in it."""
    if stops[gap].place == place:
        return gap
    if stops[stops[gap].after].place == place:
        return stops[gap].after
    link(stops, unused, gap)
    return unused
