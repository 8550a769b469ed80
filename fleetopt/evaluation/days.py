"""Hold days of trips, with the stations' neighbours, ready to be walked through any design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import positions_km
from fleetopt.evaluation import wording
from fleetopt.evaluation.events import Events, Journeys, following_days, separate_days
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes
from fleetopt.instance.week import Week


class Neighbours(NamedTuple):
    """Where a rider goes on to from a full station: by distance, or else by travel time."""

    places: Floats  # a row for each axis; NaN where unknown, and for closed stations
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
        return cls(np.ascontiguousarray(places.T), first, np.array(pairs["there"], np.int64))


@dataclass(frozen=True, eq=False)
class Days:
    stations: pd.DataFrame  # station and name: the instance's, then others that the trips know
    neighbours: Neighbours
    horizon: float
    dates: Sequence[str] | range  # drawn days have numbers, from 1
    journeys: Journeys
    week: Week
    calendar: Ints  # each day's number, which tells its kind and its shifts
    closed: tuple[str, ...]  # stations
    drawn_trips: int = 0  # added to observed days, so that they match the demand
    removed_trips: int = 0

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def notes(self) -> tuple[str, ...]:
        """What anybody who is shown a replay of these days must be told."""
        return wording.matching_notes(self.drawn_trips / len(self), self.removed_trips / len(self))

    @cached_property
    def riders(self) -> Ints:
        return np.bincount(self.journeys.day[self.journeys.planned == 0], minlength=len(self))

    @cached_property
    def separate_events(self) -> Events:
        return separate_days(self.journeys, len(self), self.horizon)

    @cached_property
    def following_events(self) -> Events:
        return following_days(self.journeys, len(self), self.horizon)
