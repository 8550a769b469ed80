"""Build the tables and days that questions about one demand share, once each."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.evaluation.day_tables import blended
from fleetopt.evaluation.drawn_days import MAX_DRAWN_TRIPS, drawn_days
from fleetopt.evaluation.earlier_instance import dates_of
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, weighted_seasons, year_of
from fleetopt.instance.settings import Vans
from fleetopt.network.network import network_of
from fleetopt.simulation.days import Days
from fleetopt.tables.build import LostTrips, build_lost_trip_tables, build_tables
from fleetopt.tables.mixed import parts_of
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import Dispatcher, dispatcher_of, has_vans

Value = TypeVar("Value")

_DRAWN_RIDERS = 200_000  # were they independent, a share of 95% would be known to 0.1 points
_FEWEST_RUNS, _MOST_RUNS = 3, 20_000
_MOST_RUNS_WITH_VANS = 100  # dispatching makes a day far slower to simulate
_MANY_RIDERS = 40_000  # a day, or seven times Boston's
_FEWEST_WEEKS, _MOST_WEEKS = 4, 8  # of days in a row, over which the stock can drift
_WEEKS_A_SEASON = 4


class DemandCache:
    """Serves any instance with this demand, whatever its costs, limits, docks and vans."""

    def __init__(self, instance: Instance, failure_tables: Tables | None = None) -> None:
        self.instance, self.dates = instance, dates_of(instance)
        self.as_ridden = instance  # whose days are held out; its demand may lack some stations
        self._kept: dict[Hashable, Any] = {}
        if failure_tables:
            self._kept[failure_tables.model] = failure_tables

    def kept(self, key: Hashable, build: Callable[[], Value]) -> Value:
        """What `build` gave when the key was first asked for."""
        if key not in self._kept:
            self._kept[key] = build()
        return self._kept[key]

    def failure_tables(self, model: str) -> Tables:
        return self.kept(model, lambda: build_tables(self.instance, model))

    @cached_property
    def lost_trip_tables(self) -> LostTrips:
        return build_lost_trip_tables(self.instance)

    @cached_property
    def blended_tables(self) -> Tables:
        return blended(self.instance, self.lost_trip_tables, self.recorded_days)

    @cached_property
    def traffic(self) -> Floats:
        """Each station's expected pickups plus returns."""
        return self.traffic_by_season.sum(axis=0)

    @cached_property
    def traffic_by_season(self) -> Floats:
        """Each season's part of the `traffic`."""
        by_kind = [
            [weight * (p.all_pickups.sum() + p.all_returns.sum()) for p in part.profiles]
            for weight, part in parts_of(self.lost_trip_tables)
        ]
        traffic = np.zeros((len(year_of(self.instance).weeks), len(self.instance.ids)))
        np.add.at(traffic, weighted_seasons(self.instance), by_kind)
        return traffic

    @cached_property
    def riders(self) -> float:
        return expected_riders(self.instance)

    @property
    def is_large(self) -> bool:
        """Whether a week with vans takes so long to simulate that few weeks should be."""
        return self.riders > _MANY_RIDERS

    @cached_property
    def recorded_days(self) -> Days:
        return recorded_days(self.instance)

    def drawn_days(self, vans: Vans) -> Days:
        most = _MOST_RUNS_WITH_VANS if any(vans.shifts.values()) else _MOST_RUNS
        runs = min(max(math.ceil(_DRAWN_RIDERS / (self.riders or 1)), _FEWEST_RUNS), most)
        if carries_over(self.instance):
            weeks = min(max(math.ceil(runs / 7), _FEWEST_WEEKS), _MOST_WEEKS) // (1 + self.is_large)
            runs = 7 * max(min(weeks, int(MAX_DRAWN_TRIPS / 10 / (self.riders or 1))), 1)
        seasons = len(year_of(self.instance).open_names)
        runs = max(runs, 7 * seasons * (1 if self.is_large else _WEEKS_A_SEASON))
        return self.kept(("drawn days", runs), lambda: drawn_days(self.instance, runs).as_sample())

    def dispatcher(self, vans: Vans) -> Dispatcher | None:
        """For vans that know this demand and no other; None where none is at work."""
        key, staffed = repr(replace(vans, shifts={})), self.instance.replace(vans=vans)
        if key in self._kept and has_vans(staffed):
            return self._kept[key]
        dispatcher = dispatcher_of(staffed)
        return dispatcher and self.kept(key, lambda: dispatcher)


def expected_riders(instance: Instance) -> float:
    demand = network_of(instance).demand
    return math.fsum(demand.rate * (demand.end - demand.start))
