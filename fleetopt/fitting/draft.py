"""A fit under way."""

from typing import Any

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.records import records, station_label
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.history import mean_day, open_days

HORIZON_MIN = 1440


class Draft:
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
        self.demand = mean_day(self.observed, self.is_open, interval, HORIZON_MIN)
        self.facts: dict[str, Any] = {}  # for the account
        self.notes, self.warnings = list(trips.notes), list(trips.warnings)

    def note(self, text: str, *, is_warning: bool = False) -> None:
        """A warning is a note that a planner must see before trusting the figures."""
        self.notes.append(text)
        if is_warning:
            self.warnings.append(text)

    def count_as_open(self, days: Ints, was_open: Mask) -> None:
        """Days without trips look like a closure, though a station may only have been empty."""
        if (was_open & ~self.is_open[:, days]).any():
            self.is_open[:, days] |= was_open
            self.demand = mean_day(self.observed, self.is_open, self.interval, HORIZON_MIN)

    def set_fleet(self, vehicles: int, source: str) -> None:
        self.facts |= {"fleet": vehicles, "fleet_source": source}

    def labels(self) -> np.ndarray:
        return np.array([station_label(station) for station in records(self.places)], dtype=object)
