"""Hold a fit while the station list and the stock log amend it."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.inputs.account import Notes
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.history import days_of_a_season, mean_day, open_days
from fleetopt.instance.week import Week, day_numbers


class FitDraft:
    """What the chosen trips say by themselves. A station list and a stock log then amend it.

    Stations are numbered as the rows of `places`, which are those that the trips use.
    """

    def __init__(self, trips: Trips, interval: float, week: Week) -> None:
        used = np.zeros(len(trips.stations) + 1, dtype=bool)
        used[trips.column("origin")] = used[trips.column("destination")] = True
        used[-1] = False  # stands for no station
        self.trips, self.interval, self.week = trips, interval, week
        self.number = np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)
        self.places = trips.places()[used[:-1]].reset_index(drop=True)
        self.dates, self.observed = trips.observed(self.number)
        self.ends = self.observed.ends_per_day(len(self.places))
        # Masks of the days of each kind and season; without any, one of all days under "".
        days = day_numbers(self.dates)
        kinds = week.names_of(days) if week.kinds else np.full(len(days), "")
        seasons = week.year.names_of(days)
        self.days_by_kind = {name: kinds == name for name in week.kinds or [""]}
        self.days_by_season = {name: seasons == name for name in week.year.open_names or [""]}
        self.is_open = np.zeros(self.ends.shape, dtype=bool)
        for season, kind in product(self.days_by_season.values(), self.days_by_kind.values()):
            self.is_open[:, season & kind] = open_days(self.ends[:, season & kind])
        self.facts: dict[str, Any] = {}  # for the account
        self.notes = Notes(list(trips.notes), list(trips.warnings))

    @cached_property
    def demand(self) -> dict[tuple[str, str], pd.DataFrame]:
        """By season and kind. Made on first use, as a draft may serve only to find the stations."""
        return self._mean_days()

    def days_of(self, season: str, kind: str) -> Mask:
        """Those that give the rates. A rare kind that a season lacks has those of all its days."""
        days = self.days_by_kind[kind] & self.days_by_season[season]
        return days if days.any() else self.days_by_kind[kind]

    def _mean_days(self) -> dict[tuple[str, str], pd.DataFrame]:
        def mean_of(days: Mask) -> pd.DataFrame:
            counted = self.is_open[:, days]
            counted = days_of_a_season(counted) if self.week.year.names else counted
            return mean_day(self.observed.on_days(days), counted, self.interval, DAY_MIN)

        labels = product(self.days_by_season, self.days_by_kind)
        return {each: mean_of(self.days_of(*each)) for each in labels}

    def count_as_open(self, days: Ints, was_open: Mask) -> None:
        """Days without trips look like a closure, though a station may only have been empty."""
        if (was_open & ~self.is_open[:, days]).any():
            self.is_open[:, days] |= was_open
            self.demand = self._mean_days()

    def labels(self) -> np.ndarray:
        return np.array([station_label(station) for station in records(self.places)], dtype=object)
