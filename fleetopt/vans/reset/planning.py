"""Plan the tours that bring the stations to a given stock."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.vans.dispatch_result import Dispatch, driver_table, undone_table
from fleetopt.vans.reset.job import DEPOT, Job, Trip
from fleetopt.vans.reset.search import best_trips
from fleetopt.vans.traffic import riders_lost
from fleetopt.vans.work import Stop, stop_table


def plan_reset(
    instance: Instance,
    stock: Ints,
    docks: Ints,
    target: Ints,
    start: float,
    minutes: float | None,
    vans: int | None,
) -> Dispatch:
    """Riders are counted over the day from `start`. None stands for any minutes, or any vans."""
    job = Job.of(instance, stock - target)
    stage("Planning the reset")
    profiles = profiles_of(network_of(instance))

    def riders_by_vehicle(station: int, surplus: int) -> Floats:
        lost = riders_lost(profiles[station], int(docks[station]), start, start + DAY_MIN)
        return -np.diff(lost[stock[station] - np.sign(surplus) * np.arange(abs(surplus) + 1)])

    riders = [np.zeros(0), *map(riders_by_vehicle, job.stations[1:], job.surplus[1:])]
    job = replace(job, riders=riders)
    if minutes is not None:
        trips = best_trips(replace(job, vans=vans, shift=minutes))
    else:  # with time enough, one van can make every trip; more only finish sooner
        trips = best_trips(job) if vans is None else _share_out(job, best_trips(job), vans)

    saved, change, unsaved = 0.0, np.zeros(len(stock), np.int64), np.zeros(len(stock))
    for station, own, left in zip(job.stations, riders, job.left_by(trips), strict=True):
        moved = len(own) - abs(left)
        saved += float(own[:moved].sum())
        change[station], unsaved[station] = -left, own[moved:].sum()
    depot = instance.ids[job.stations[0]]
    stops = driver_table(instance, stop_table(_stops(job, trips, start), instance.ids), depot)
    undone, driving = undone_table(instance, change, unsaved), math.fsum(map(job.driving, trips))
    return Dispatch(instance, stops, undone, driving, saved, is_reset=True)


def _share_out(job: Job, trips: list[Trip], vans: int) -> list[Trip]:
    """The same trips for so many vans: the longest first, each to the van with least to do."""
    busy, shared = [0.0] * min(vans, len(trips)), []
    for trip in sorted(trips, key=job.duration, reverse=True):
        van = busy.index(min(busy))
        busy[van] += job.duration(trip) + job.reload_min
        shared.append(trip._replace(van=van))
    return shared


def _stops(job: Job, trips: list[Trip], start: float) -> Iterator[Stop]:
    """All vans leave the depot at `start`, loaded. Between trips, reloading is a stop like any."""
    tours: dict[int, list[Trip]] = {}
    for trip in trips:
        tours.setdefault(trip.van, []).append(trip)
    for van, tour in enumerate(tours.values()):
        minute, load = start, tour[0].spares
        for trip in tour:
            yield Stop(van, job.stations[DEPOT], minute, 0, trip.spares)
            exchanged = abs(trip.spares - load)
            minute += job.working_minutes(exchanged > 0, exchanged)
            here, load = DEPOT, trip.spares
            for place, taken in zip(trip.places, trip.taken, strict=True):
                minute += job.minutes[here, place]
                here, load = place, load + taken
                yield Stop(van, job.stations[place], minute, -taken, load)
                minute += job.working_minutes(1, abs(taken))
            minute += job.minutes[here, DEPOT]
        yield Stop(van, job.stations[DEPOT], minute, 0, 0)
