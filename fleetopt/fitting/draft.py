"""Hold a fit while the station list and the stock log amend it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.inputs.account import Notes
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.history import mean_day, open_days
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
        # A mask of the days of each kind; without kinds, one of all days.
        kind = week.kinds_of(day_numbers(self.dates))
        self.days_by_kind = {name: kind == n for n, name in enumerate(week.kinds or [""])}
        self.is_open = np.zeros(self.ends.shape, dtype=bool)
        for days in self.days_by_kind.values():
            self.is_open[:, days] = open_days(self.ends[:, days])
        self.facts: dict[str, Any] = {}  # for the account
        self.notes = Notes(list(trips.notes), list(trips.warnings))

    @cached_property
    def demand(self) -> dict[str, pd.DataFrame]:
        """By kind. Worked out on first use, as a draft may serve only to find the stations."""
        return self._mean_days()

    def _mean_days(self) -> dict[str, pd.DataFrame]:
        return {
            kind: mean_day(
                self.observed.on_days(days), self.is_open[:, days], self.interval, DAY_MIN
            )
            for kind, days in self.days_by_kind.items()
        }

    def count_as_open(self, days: Ints, was_open: Mask) -> None:
        """Days without trips look like a closure, though a station may only have been empty."""
        if (was_open & ~self.is_open[:, days]).any():
            self.is_open[:, days] |= was_open
            self.demand = self._mean_days()

    def labels(self) -> np.ndarray:
        return np.array([station_label(station) for station in records(self.places)], dtype=object)
