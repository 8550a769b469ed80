"""Make first trips for the search, by always driving to the nearest station that can be helped.

Without a limit on time they do the whole job, so the search never returns less.
"""

import itertools

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.reset.job import DEPOT, Job, Trip


def nearest_first(job: Job) -> list[Trip]:
    trips: list[Trip] = []
    left, spares = job.surplus.copy(), job.rules.spares
    for van in itertools.count() if job.vans is None else range(job.vans):
        minutes, earlier = job.shift, len(trips)
        while trip := _next_trip(job, van, left, spares, minutes):
            trips.append(trip)
            np.subtract.at(left, trip.places, trip.taken)
            spares -= trip.spares
            minutes -= job.duration(trip) + job.reload_min
            if job.vans is None:
                break
        if len(trips) == earlier:
            break
    return trips


def _next_trip(job: Job, van: int, surplus: Ints, spares: int, minutes: float) -> Trip | None:
    lacking = -int(surplus.sum())
    drawn = max(min(lacking, spares, job.rules.capacity), 0)
    places: list[int] = []
    taken: list[int] = []
    left, here, load = surplus.copy(), DEPOT, drawn
    while (possible := _possible(job, left, here, load, minutes)).any():
        # A stop that does only a part calls for another.
        effort = job.minutes[here] + job.rules.stop_min * (possible != left)
        there = int(np.where(possible != 0, effort, np.inf).argmin())
        amount = int(possible[there])
        places.append(there)
        taken.append(amount)
        minutes -= job.minutes[here, there] + job.working_minutes(1, abs(amount))
        left[there] -= amount
        here, load = there, load + amount
    needed_elsewhere = -int(left.sum()) - (spares - drawn)
    return _without_last_pickups(Trip(van, drawn, places, taken), min(load, needed_elsewhere))


def _possible(job: Job, left: Ints, here: int, load: int, minutes: float) -> Ints:
    """What the van could take at each place next, and still be back in time."""
    possible = np.clip(left, -load, job.rules.capacity - load)
    if minutes == np.inf:
        return possible
    spare_minutes: Floats = minutes - job.minutes[here] - job.minutes[:, DEPOT] - job.rules.stop_min
    most = np.where(spare_minutes < 0, 0, job.rules.capacity)
    if job.rules.handling_min:
        most = np.clip(spare_minutes // job.rules.handling_min, 0, most).astype(np.int64)
    possible = np.clip(possible, -most, most)
    # Late in the shift, emptying the van comes first.
    is_late = minutes < job.shift / 2 and (possible < 0).any()
    return np.minimum(possible, 0) if is_late else possible


def _without_last_pickups(trip: Trip, vehicles: int) -> Trip | None:
    """The trip, bringing so many fewer vehicles back to the depot; None if nothing remains."""
    taken, vehicles = list(trip.taken), max(vehicles, 0)
    for stop in reversed(range(len(taken))):
        fewer = min(max(taken[stop], 0), vehicles)
        taken[stop] -= fewer
        vehicles -= fewer
    places = [place for place, amount in zip(trip.places, taken, strict=True) if amount]
    if not places:
        return None
    return Trip(trip.van, trip.spares - vehicles, places, [amount for amount in taken if amount])
