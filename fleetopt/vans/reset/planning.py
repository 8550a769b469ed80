"""Tours that bring the stations to a design's vehicles."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.planning import lost_ahead
from fleetopt.vans.reset.job import Job, Trip
from fleetopt.vans.reset.search import best_trips
from fleetopt.vans.reset.timetable import shared_out, timetable
from fleetopt.vans.tours import Tours


def plan_reset(
    instance: Instance,
    stock: Ints,
    docks: Ints,
    target: Ints,
    start: float,
    minutes: float | None,
    vans: int | None,
) -> Tours:
    """Riders are counted over the day from `start`. None stands for any minutes, or any vans."""
    driving = van_driving(instance)
    job = Job.of(stock - target, driving, depot_of(instance, driving), instance.settings.vans)
    stage("Planning the reset")
    lost = lost_ahead(instance, np.where(stock == target, 0, docks), start, DAY_MIN)
    riders = [
        _riders_by_vehicle(lost[station], stock[station], surplus)
        for station, surplus in zip(job.stations, job.surplus, strict=True)
    ]
    job = replace(job, riders=riders)
    trips = _trips(job, vans, minutes)

    stops = timetable(job, trips, start)
    final = stock + np.bincount(stops["station"], stops["change"], len(stock)).astype(np.int64)
    saved, unsaved = _riders_saved_and_not(job, trips, len(stock))
    undone = pd.DataFrame({"station": instance.ids, "change": target - final, "riders": unsaved})
    undone = undone[target != final].sort_values("riders", ascending=False, kind="stable")
    return Tours(
        stops=stops.assign(station=instance.ids[stops["station"]]),
        riders_saved=saved,
        driving_minutes=math.fsum(job.driving(trip) for trip in trips),
        left_undone=int(undone["change"].abs().sum()),
        undone=undone.reset_index(drop=True),
    )


def _riders_by_vehicle(lost: Floats, stock: int, surplus: int) -> Floats:
    if surplus == 0:
        return np.zeros(0)
    return -np.diff(lost[stock - np.sign(surplus) * np.arange(abs(surplus) + 1)])


def _trips(job: Job, vans: int | None, minutes: float | None) -> list[Trip]:
    if minutes is not None:
        return best_trips(replace(job, vans=vans, shift=minutes))
    # With time enough, one van can make every trip; more only finish sooner.
    trips = best_trips(job)
    return trips if vans is None else shared_out(job, trips, vans)


def _riders_saved_and_not(job: Job, trips: list[Trip], stations: int) -> tuple[float, Floats]:
    """Those saved in all, and at each station those whom the rest of its reset would save."""
    saved, unsaved = 0.0, np.zeros(stations)
    moved = np.abs(job.surplus - job.left_by(trips))
    for station, riders, vehicles in zip(job.stations, job.riders, moved, strict=True):
        saved += riders[:vehicles].sum()
        unsaved[station] += riders[vehicles:].sum()
    return float(saved), unsaved
