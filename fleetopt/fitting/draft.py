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


class FitDraft:
    """What the chosen trips say by themselves. A station list and a stock log then amend it.

    Stations are numbered as the rows of `places`, which are those that the trips use.
    """

    def __init__(self, trips: Trips, interval: float) -> None:
        used = np.zeros(len(trips.stations) + 1, dtype=bool)
        used[trips.column("origin")] = used[trips.column("destination")] = True
        used[-1] = False  # stands for no station
        self.trips, self.interval = trips, interval
        self.number = np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)
        self.places = trips.places()[used[:-1]].reset_index(drop=True)
        self.dates, self.observed = trips.observed(self.number)
        self.ends = self.observed.ends_per_day(len(self.places))
        self.is_open = open_days(self.ends)
        self.facts: dict[str, Any] = {}  # for the account
        self.notes = Notes(list(trips.notes), list(trips.warnings))

    @cached_property
    def demand(self) -> pd.DataFrame:
        """Worked out on first use, as a draft may serve only to find the system's stations."""
        return mean_day(self.observed, self.is_open, self.interval, DAY_MIN)

    def count_as_open(self, days: Ints, was_open: Mask) -> None:
        """Days without trips look like a closure, though a station may only have been empty."""
        if (was_open & ~self.is_open[:, days]).any():
            self.is_open[:, days] |= was_open
            self.demand = mean_day(self.observed, self.is_open, self.interval, DAY_MIN)

    def labels(self) -> np.ndarray:
        return np.array([station_label(station) for station in records(self.places)], dtype=object)
