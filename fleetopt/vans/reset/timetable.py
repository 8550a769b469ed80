"""From a reset's trips to a table of stops."""

from collections.abc import Iterator

import pandas as pd

from fleetopt.vans.reset.job import DEPOT, Job, Trip

Row = tuple[int, float, int, int]  # place, minute of arrival, change, load


def timetable(job: Job, trips: list[Trip], start: float) -> pd.DataFrame:
    """Stops with station numbers, and vans counted from 1. All leave the depot at `start`."""
    rows = [
        (van, job.stations[place], *rest)
        for van, tour in enumerate(_tours(trips), start=1)
        for place, *rest in _rows(job, tour, start)
    ]
    types = {"van": int, "station": int, "arrive_min": float, "change": int, "load": int}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def shared_out(job: Job, trips: list[Trip], vans: int) -> list[Trip]:
    """The same trips for so many vans: the longest first, each to the van with least to do."""
    busy, shared = [0.0] * min(vans, len(trips)), []
    for trip in sorted(trips, key=job.duration, reverse=True):
        van = busy.index(min(busy))
        busy[van] += job.duration(trip) + job.reload_min
        shared.append(trip._replace(van=van))
    return shared


def _tours(trips: list[Trip]) -> list[list[Trip]]:
    tours: dict[int, list[Trip]] = {}
    for trip in trips:
        tours.setdefault(trip.van, []).append(trip)
    return list(tours.values())


def _rows(job: Job, tour: list[Trip], minute: float) -> Iterator[Row]:
    """The first loading is done before the start. Between trips, an exchange is a stop like any."""
    load = tour[0].spares
    for trip in tour:
        yield DEPOT, minute, 0, trip.spares
        exchanged = abs(trip.spares - load)
        minute += job.working_minutes(exchanged > 0, exchanged)
        here, load = DEPOT, trip.spares
        for place, taken in zip(trip.places, trip.taken, strict=True):
            minute += job.minutes[here, place]
            here, load = place, load + taken
            yield place, minute, -taken, load
            minute += job.working_minutes(1, abs(taken))
        minute += job.minutes[here, DEPOT]
    yield DEPOT, minute, 0, 0
