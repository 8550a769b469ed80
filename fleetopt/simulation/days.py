"""Hold days of trips, with the stations' neighbours, ready to be run through any design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.geography import positions_km
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.ebikes import Riding
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Settings
from fleetopt.instance.station_ids import codes
from fleetopt.simulation.events import Events, Journeys, following_days, separate_days
from fleetopt.simulation.tastes import Tastes

_CLOSEST = 16  # stations that a rider tries before all others are looked at


class Neighbours(NamedTuple):
    """Where a rider goes on to from a full station: by distance, or else by travel time."""

    places: Floats  # a row for each axis; NaN where unknown, and for closed stations
    closest: Ints  # a row for each station
    reach: Floats  # the squared distance within which that row lacks none
    first: Ints  # station s has the entries of `by_time` from first[s] up to first[s + 1]
    by_time: Ints

    @classmethod
    def of(cls, instance: Instance, stations: pd.DataFrame) -> "Neighbours":
        """`stations` begins with the instance's, and has `lat` and `lon`."""
        places, times = positions_km(stations), instance.travel_times
        closed = np.flatnonzero(stations["station"].isin(instance.settings.closed))
        pairs = pd.DataFrame({"here": [], "there": []})
        if times is not None and np.isnan(places).any():
            # A pair that is listed one way only serves both ways.
            ends = codes(times["origin"]), codes(times["destination"])
            pairs = pd.DataFrame({"here": np.hstack(ends), "there": np.hstack(ends[::-1])})
            pairs["minutes"] = np.tile(times["minutes"], 2)
            pairs = pairs[~pairs["there"].isin(closed)].drop_duplicates(["here", "there"])
            pairs = pairs.sort_values(["here", "minutes", "there"])
        places[closed] = np.nan
        first = np.searchsorted(pairs["here"], np.arange(len(stations) + 1))
        by_time = np.array(pairs["there"], np.int64)
        return cls(np.ascontiguousarray(places.T), *_closest(places), first, by_time)


def _closest(places: Floats) -> tuple[Ints, Floats]:
    placed = np.flatnonzero(~np.isnan(places[:, 0]))
    count = _CLOSEST if len(placed) > 2 * _CLOSEST else 0
    closest, reach = np.zeros((len(places), count), np.int64), np.zeros(len(places))
    if count:
        km, found = KDTree(places[placed]).query(places[placed], count)
        closest[placed], reach[placed] = placed[found], 0.999 * km[:, -1] ** 2
    return closest, reach


@dataclass(frozen=True, eq=False)
class Days:
    stations: pd.DataFrame  # station and name: the instance's, then others that the trips know
    neighbours: Neighbours
    dates: Sequence[str] | range  # drawn days have numbers, from 1
    journeys: Journeys
    calendar: Calendar
    settings: Settings  # which say what is closed, and what counts as an outage
    zones: Mapping[str, Mask]  # over the instance's stations
    ebike_share: float  # of the fleet
    charging: Mask  # today, over the instance's stations
    drawn_trips: int = 0  # added to observed days, so that they match the demand
    removed_trips: int = 0

    def __len__(self) -> int:
        return len(self.dates)

    def only(self, is_chosen: Mask) -> "Days":
        """Some of the days, which are numbered anew."""
        if is_chosen.all():
            return self
        journeys = Journeys._make(each[is_chosen[self.journeys.day]] for each in self.journeys)
        journeys.day[:] = (np.cumsum(is_chosen) - 1)[journeys.day]
        calendar = replace(self.calendar, days=self.calendar.days[is_chosen])
        dates = np.array(self.dates)[is_chosen].tolist()
        return replace(self, dates=dates, journeys=journeys, calendar=calendar)

    def as_sample(self) -> "Days":
        return replace(self, calendar=replace(self.calendar, is_sample=True))

    @cached_property
    def riders(self) -> Ints:
        return np.bincount(self.journeys.day[self.journeys.planned == 0], minlength=len(self))

    @cached_property
    def tastes(self) -> Tastes:
        rules = self.settings.second_choice
        return Tastes.drawn(self.journeys.electric, rules, self.neighbours.places.T)

    @cached_property
    def riding(self) -> Riding:
        trips, minutes = self.journeys, self.journeys.arrive - self.journeys.depart
        return Riding.of(trips.planned == 0, minutes, trips.destination, len(self.stations))

    @cached_property
    def separate_events(self) -> Events:
        return separate_days(self.journeys, len(self), self.calendar.horizon)

    @cached_property
    def events(self) -> Events:
        if not self.calendar.carry_over:
            return self.separate_events
        return following_days(self.journeys, len(self), self.calendar.horizon)
