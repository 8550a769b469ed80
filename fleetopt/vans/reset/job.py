"""Describe what a reset is asked to do, and the trips that answer it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Vans
from fleetopt.vans.driving import depot_of, van_driving

DEPOT = 0
MAX_VANLOADS = 20_000  # several times what a night needs in the largest systems
_ROUNDING = 1e-6  # minutes


class Trip(NamedTuple):
    """From the depot and back. A van may make several."""

    van: int
    spares: int  # loaded at the depot
    places: list[int]
    taken: list[int]  # at each place; negative where vehicles are left


@dataclass(frozen=True, eq=False)
class Job:
    """Places are numbered: the depot first, then the stations whose stock must change."""

    stations: Ints  # each place's station number
    minutes: Floats  # of driving, from row to column
    surplus: Ints  # negative where vehicles are lacking, and 0 at the depot
    rules: Vans
    riders: Sequence[Floats] = ()  # at each place, those saved by its first vehicle, its second...
    vans: int | None = None  # any number, for None
    shift: float = math.inf  # the minutes that each van has

    @classmethod
    def of(cls, instance: Instance, surplus: Ints) -> "Job":
        """From every station's surplus, for any number of vans."""
        rules, driving = instance.settings.vans, van_driving(instance)
        if (vanloads := np.abs(surplus).sum() // rules.capacity) > MAX_VANLOADS:
            raise InputError(
                f"The reset would take or leave {vanloads:,} vanloads; the limit is "
                f"{MAX_VANLOADS:,}. Check the vehicles, and the vans' capacity in instance.toml."
            )
        changing = np.flatnonzero(surplus)
        stations = np.append(depot_of(instance, driving), changing)
        return cls(stations, driving.among(stations), np.append(0, surplus[changing]), rules)

    @property
    def reload_min(self) -> float:
        """The time set aside at the depot between two trips of one van."""
        return self.rules.stop_min + self.rules.handling_min * self.rules.capacity

    @property
    def least_stops(self) -> Ints:
        return -(-np.abs(self.surplus) // self.rules.capacity)

    @property
    def least_standing(self) -> float:
        """The minutes that the whole job takes at stations, at the least."""
        return self.working_minutes(int(self.least_stops.sum()), int(np.abs(self.surplus).sum()))

    def working_minutes(self, stops: int, vehicles: int) -> float:
        return self.rules.stop_min * stops + self.rules.handling_min * vehicles

    def driving(self, trip: Trip) -> float:
        return float(self.minutes[[DEPOT, *trip.places], [*trip.places, DEPOT]].sum())

    def duration(self, trip: Trip) -> float:
        handled = sum(map(abs, trip.taken))
        return self.driving(trip) + self.working_minutes(len(trip.places), handled)

    def left_by(self, trips: list[Trip]) -> Ints:
        """The surplus that these trips leave at each place."""
        left = self.surplus.copy()
        for trip in trips:
            np.subtract.at(left, trip.places, trip.taken)
        return left

    def within_reach(self) -> "Job":
        """The job without the places that no van could serve within its time."""
        allowed = self.shift - self.working_minutes(1, 1) + _ROUNDING
        if (self.minutes[DEPOT] + self.minutes[:, DEPOT] <= allowed).all():
            return self
        # By way of other stations may be quicker. To csgraph, 0 would mean no street.
        streets = sparse.csr_array(np.maximum(self.minutes, _ROUNDING**2))
        there, back = (csgraph.dijkstra(way, indices=DEPOT) for way in (streets, streets.T))
        return replace(self, surplus=np.where(there + back <= allowed, self.surplus, 0))

    def within_supply(self) -> "Job":
        """Where vehicles are too few, the job without the deliveries that save fewest riders."""
        missing = -int(self.surplus.sum()) - self.rules.spares
        if missing <= 0:
            return self
        lacking = np.flatnonzero(self.surplus < 0)
        place = np.repeat(lacking, -self.surplus[lacking])
        riders = np.concatenate([self.riders[each] for each in lacking.tolist()]).round(9)
        # Of equally useful deliveries, the remotest are left out.
        left_out = place[np.lexsort((-self.minutes[DEPOT, place], riders))[:missing]]
        surplus = self.surplus + np.bincount(left_out, minlength=len(self.surplus))
        return replace(self, surplus=surplus)
