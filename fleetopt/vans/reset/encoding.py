"""Convert a job and its trips into the arrays that the search works on, and back."""

from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.reset.draft import PLACE, STOP, TOTALS, TRIP, Draft, EncodedJob, add_trip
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


def encode(job: Job, trips: list[Trip], worth: list[Floats]) -> tuple[EncodedJob, Draft]:
    """`worth` has each place's minutes for the first vehicle moved there, the second..."""
    vans, most_trips = _room_for_vans_and_trips(job, trips)
    driving = _ticks(job.minutes)
    near = _neighbours(driving)
    need = np.abs(job.surplus)
    visits = np.bincount([p for trip in trips for p in trip.places], minlength=len(need))
    stops = np.clip(need, 1, np.maximum(job.least_stops, visits) + _SPARE_STOPS)

    places = np.zeros(len(need), PLACE)
    places["sign"], places["need"] = np.sign(job.surplus), need
    places["end_stop"] = most_trips + np.cumsum(stops)  # the first stops are the trips' depots
    places["first_stop"] = places["end_stop"] - stops
    places["first_worth"] = np.cumsum(need + 1) - (need + 1)
    places["reach"] = driving[np.arange(len(places)), near[:, -1]]
    places["useful"] = [np.count_nonzero(each > 0) for each in worth]

    running = [np.cumsum(np.append(0, np.rint(each * TICKS_A_MINUTE))) for each in worth]
    arrays = driving, near, places, np.concatenate(running)
    times = _ticks(np.array([job.rules.stop_min, job.rules.handling_min, job.reload_min]))
    stop, handling, reload = times.tolist()
    shift = float(np.floor(job.shift * TICKS_A_MINUTE + _NOISE))
    capacity, spares = job.rules.capacity, job.rules.spares
    encoded = EncodedJob(*arrays, capacity, spares, vans, stop, handling, reload, shift)
    return encoded, _draft_of(encoded, trips, most_trips)


def decode(job: EncodedJob, draft: Draft) -> list[Trip]:
    trips = []
    places, taken, after = (draft.stops[field].tolist() for field in ("place", "taken", "after"))
    for number in np.flatnonzero(draft.trips["stops"]).tolist():
        trip = Trip(number % job.vans, int(draft.trips["spares"][number]), [], [])
        stop = number
        while (stop := after[stop]) != number:
            if trip.places[-1:] == [places[stop]]:
                trip.taken[-1] += taken[stop]
            else:
                trip.places.append(places[stop])
                trip.taken.append(taken[stop])
        trips.append(trip)
    return sorted(trips, key=lambda trip: trip.van)


def _ticks(minutes: Floats) -> Floats:
    """Rounded up, so that no tour overruns its shift."""
    ticks = np.minimum(minutes, _LONGEST_MIN)
    ticks *= TICKS_A_MINUTE
    ticks -= _NOISE
    return np.abs(np.ceil(ticks, out=ticks), out=ticks)


def _neighbours(driving: Floats) -> Ints:
    places = len(driving)
    kept = min(_NEIGHBOURS, places - 1)
    near = np.zeros((places, kept), dtype=np.int32)
    for place, row in enumerate(driving):
        # Keys without ties, which machines would break differently.
        keys = row[1:].astype(np.int64) * places + np.arange(1, places)
        near[place] = np.sort(np.partition(keys, kept - 1)[:kept]) % places
    return near


def _room_for_vans_and_trips(job: Job, trips: list[Trip]) -> tuple[int, int]:
    most = int(job.least_stops.sum()) + len(trips)
    if job.vans is None:
        return most, most
    vans = min(job.vans, most)
    busiest = max(Counter(trip.van for trip in trips).values(), default=0)
    return vans, vans * max(-(-most // vans), busiest)


def _draft_of(job: EncodedJob, trips: list[Trip], most_trips: int) -> Draft:
    owned = job.places["end_stop"] - job.places["first_stop"]
    stops = np.zeros(most_trips + owned.sum(), STOP)
    stops["place"][most_trips:] = np.repeat(np.arange(len(owned)), owned)
    for field in ("trip", "before", "after"):
        stops[field][:most_trips] = np.arange(most_trips)
    stops["most_in"] = job.capacity
    draft = Draft(
        stops=stops,
        trips=np.zeros(most_trips, TRIP),
        todo=job.places["need"].astype(np.int64),
        totals=np.zeros(1, TOTALS),
        gaps=np.zeros(2 * len(stops), np.int64),
        removed=np.zeros(MOST_PLACES, np.int64),
        keys=np.zeros(MOST_PLACES),
    )
    unused_stops = [count(first) for first in job.places["first_stop"].tolist()]
    unused_trips = [count(van, job.vans) for van in range(job.vans)]
    for trip in trips:
        own = np.array([next(unused_stops[place]) for place in trip.places])
        add_trip(job, draft, next(unused_trips[trip.van]), own, np.abs(trip.taken))
    return draft
