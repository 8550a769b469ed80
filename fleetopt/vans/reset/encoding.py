"""From a job and its trips to the arrays that the search works on, and back."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.reset.draft import (
    PLACE,
    STOP,
    TOTALS,
    TRIP,
    Draft,
    Records,
    Task,
    link,
    move_more,
    refresh,
)
from fleetopt.vans.reset.job import Job, Trip
from fleetopt.vans.reset.ruin import MOST_PLACES

TICKS_A_MINUTE = 10_000
_LONGEST_MIN = 1e7  # times are cut to this, which keeps sums of ticks exact
_NOISE = 1e-6  # of a tick: what rounding may add to a whole number
_NEIGHBOURS = 40  # a stop is only ever put beside one of its place's so many nearest
_SPARE_STOPS = 2  # a place may be visited so many times more than it must


def on_ticks(job: Job) -> Job:
    """The job with the times that the search counts, so that trips which fit it fit there too."""
    times = _ticks(np.array([job.rules.stop_min, job.rules.handling_min])) / TICKS_A_MINUTE
    rules = replace(job.rules, stop_min=times[0], handling_min=times[1])
    return replace(job, minutes=_ticks(job.minutes) / TICKS_A_MINUTE, rules=rules)


def encoded(job: Job, trips: list[Trip], worth: list[Floats]) -> tuple[Task, Draft]:
    """`worth` has each place's minutes for the first vehicle moved there, the second..."""
    vans, slots = _vans_and_trips(job, trips)
    ticks = _ticks(job.minutes)
    near = _neighbours(ticks)
    places = _places(job, trips, slots)
    places["reach"] = ticks[np.arange(len(places)), near[:, -1]]
    places["useful"] = [np.count_nonzero(each > 0) for each in worth]
    running = [np.cumsum(np.append(0, np.rint(each * TICKS_A_MINUTE))) for each in worth]
    times = _ticks(np.array([job.rules.stop_min, job.rules.handling_min, job.reload_min]))
    stop, handling, reload = times.tolist()
    task = Task(
        ticks=ticks,
        near=near,
        places=places,
        worth=np.concatenate(running),
        capacity=job.rules.capacity,
        spares=job.rules.spares,
        vans=vans,
        stop=stop,
        handling=handling,
        reload=reload,
        shift=float(np.floor(job.shift * TICKS_A_MINUTE + _NOISE)),
    )
    draft = _empty_draft(task, slots)
    _add_trips(task, draft, trips)
    return task, draft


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
    return Draft._make(array.copy() for array in draft)


def _ticks(minutes: Floats) -> Floats:
    """Rounded up, so that no tour overruns its shift."""
    ticks = np.minimum(minutes, _LONGEST_MIN)
    ticks *= TICKS_A_MINUTE
    ticks -= _NOISE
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


def _places(job: Job, trips: list[Trip], slots: int) -> Records:
    """Each place's need, and its share of the arrays. The first stops are the trips' depots."""
    need = np.abs(job.surplus)
    visits = np.bincount([p for trip in trips for p in trip.places], minlength=len(need))
    stops = np.clip(need, 1, np.maximum(job.least_stops, visits) + _SPARE_STOPS)
    places = np.zeros(len(need), PLACE)
    places["sign"], places["need"] = np.sign(job.surplus), need
    places["end_stop"] = slots + np.cumsum(stops)
    places["first_stop"] = places["end_stop"] - stops
    places["first_worth"] = np.cumsum(need + 1) - (need + 1)
    return places


def _empty_draft(task: Task, slots: int) -> Draft:
    owned = task.places["end_stop"] - task.places["first_stop"]
    stops = np.zeros(slots + owned.sum(), STOP)
    stops["place"][slots:] = np.repeat(np.arange(len(owned)), owned)
    for field in ("trip", "before", "after"):
        stops[field][:slots] = np.arange(slots)
    stops["most_in"] = task.capacity
    return Draft(
        stops=stops,
        trips=np.zeros(slots, TRIP),
        todo=task.places["need"].astype(np.int64),
        totals=np.zeros(1, TOTALS),
        gaps=np.zeros(2 * len(stops), np.int64),
        loose=np.zeros(MOST_PLACES, np.int64),
        keys=np.zeros(MOST_PLACES),
    )


def _add_trips(task: Task, draft: Draft, trips: list[Trip]) -> None:
    unused, made = task.places["first_stop"].tolist(), Counter[int]()
    for trip in trips:
        number = last = trip.van + task.vans * made[trip.van]
        made[trip.van] += 1
        for place, taken in zip(trip.places, trip.taken, strict=True):
            link(draft.stops, unused[place], last)
            move_more(task, draft, unused[place], abs(taken))
            last = unused[place]
            unused[place] += 1
        refresh(task, draft, number)
