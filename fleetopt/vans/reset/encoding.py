"""From a job and its trips to the arrays that the search works on, and back."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.reset.draft import PLACE, STOP, TOTALS, TRIP, Draft, Task, refresh
from fleetopt.vans.reset.job import Job, Trip
from fleetopt.vans.reset.ruin import MOST_PLACES

TICKS_A_MINUTE = 10_000
_LONGEST_MIN = 1e7  # times are cut to this, which keeps sums of ticks exact
_NEIGHBOURS = 40  # a stop is only ever put beside one of its place's so many nearest
_SPARE_STOPS = 2  # a place may be visited so many times more than it must


def on_ticks(job: Job) -> Job:
    """The job with the times that the search counts, so that trips which fit it fit there too."""
    times = _ticks(np.array([job.rules.stop_min, job.rules.handling_min])) / TICKS_A_MINUTE
    rules = replace(job.rules, stop_min=times[0], handling_min=times[1])
    return replace(job, minutes=_ticks(job.minutes) / TICKS_A_MINUTE, rules=rules)


def encoded(job: Job, trips: list[Trip], worth: list[Floats]) -> tuple[Task, Draft]:
    """`worth` has each place's minutes for the first vehicle moved there, the second..."""
    need = np.abs(job.surplus)
    visits = np.bincount([p for trip in trips for p in trip.places], minlength=len(need))
    stops = np.clip(need, 1, np.maximum(job.least_stops, visits) + _SPARE_STOPS)
    vans, slots = _vans_and_trips(job, trips)
    ticks = _ticks(job.minutes)
    near = _neighbours(ticks)
    places = np.zeros(len(need), PLACE)
    places["reach"] = ticks[np.arange(len(need)), near[:, -1]]
    places["sign"], places["need"] = np.sign(job.surplus), need
    places["useful"] = [np.count_nonzero(each > 0) for each in worth]
    places["end_stop"] = slots + np.cumsum(stops)
    places["first_stop"] = places["end_stop"] - stops
    places["first_worth"] = np.cumsum(need + 1) - (need + 1)
    running = [np.cumsum(np.append(0, np.rint(each * TICKS_A_MINUTE))) for each in worth]
    times = _ticks(np.array([job.rules.stop_min, job.rules.handling_min, job.reload_min]))
    stop, handling, reload = times.tolist()
    task = Task(
        ticks, near, places, np.concatenate(running), job.rules.capacity, job.rules.spares, vans,
        stop, handling, reload, shift=float(np.floor(job.shift * TICKS_A_MINUTE + 1e-6)),
    )  # fmt: skip
    return task, _draft(task, trips, slots)


def decoded(task: Task, draft: Draft) -> list[Trip]:
    trips = []
    places, taken, after = (draft.stops[field].tolist() for field in ("place", "taken", "after"))
    for number in np.flatnonzero(draft.trips["stops"]).tolist():
        trip = Trip(number % task.vans, int(draft.trips["spares"][number]), [], [])
        stop = number
        while (stop := after[stop]) != number:
            if trip.places[-1:] == [places[stop]]:
                trip.taken[-1] += taken[stop]
            else:
                trip.places.append(places[stop])
                trip.taken.append(taken[stop])
        trips.append(trip)
    return sorted(trips, key=lambda trip: trip.van)


def copied(draft: Draft) -> Draft:
    return Draft(*(array.copy() for array in draft))


def _ticks(minutes: Floats) -> Floats:
    """Rounded up, so that no tour overruns its shift."""
    ticks = np.minimum(minutes, _LONGEST_MIN)
    ticks *= TICKS_A_MINUTE
    ticks -= 1e-6
    return np.abs(np.ceil(ticks, out=ticks), out=ticks)


def _neighbours(ticks: Floats) -> Ints:
    places = len(ticks)
    count = min(_NEIGHBOURS, places - 1)
    near = np.zeros((places, count), dtype=np.int32)
    for place, row in enumerate(ticks):
        # Keys without ties, which machines would break differently.
        keys = row[1:].astype(np.int64) * places + np.arange(1, places)
        near[place] = np.sort(np.partition(keys, count - 1)[:count]) % places
    return near


def _vans_and_trips(job: Job, trips: list[Trip]) -> tuple[int, int]:
    """How many of each to make room for."""
    most = int(job.least_stops.sum()) + len(trips)
    if job.vans is None:
        return most, most
    vans = min(job.vans, most)
    busiest = max(Counter(trip.van for trip in trips).values(), default=0)
    return vans, vans * max(-(-most // vans), busiest)


def _draft(task: Task, trips: list[Trip], slots: int) -> Draft:
    places = task.places
    stops = np.zeros(places["end_stop"][-1], STOP)
    stops["place"][slots:] = np.repeat(
        np.arange(len(places)), places["end_stop"] - places["first_stop"]
    )
    for field in ("trip", "before", "after"):
        stops[field][:slots] = np.arange(slots)
    stops["most_in"] = task.capacity
    gaps, loose = np.zeros(2 * len(stops), np.int64), np.zeros(MOST_PLACES, np.int64)
    room = gaps, loose, np.zeros(MOST_PLACES)
    todo = places["need"].astype(np.int64)
    draft = Draft(stops, np.zeros(slots, TRIP), todo, np.zeros(1, TOTALS), *room)
    unused, made = places["first_stop"].tolist(), Counter[int]()
    for trip in trips:
        number = trip.van + task.vans * made[trip.van]
        made[trip.van] += 1
        ring = [number]
        for place, taken in zip(trip.places, trip.taken, strict=True):
            ring.append(unused[place])
            unused[place] += 1
            todo[place] -= abs(taken)
        stops["trip"][ring], stops["taken"][ring[1:]] = number, trip.taken
        stops["before"][ring], stops["after"][ring] = np.roll(ring, 1), np.roll(ring, -1)
        refresh(task, draft, number)
    return draft
