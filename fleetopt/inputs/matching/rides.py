"""Ride times as a check on places: rides between stations that are farther apart take longer."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km
from fleetopt.instance.history import ObservedTrips

_ENOUGH_TRIPS = 200_000  # more change no verdict
_ENOUGH_PAIRS = 15  # chance alone gives fewer pairs a rank correlation of 0.5 too often
_ALIKE = 1.5  # ride times whose deciles lie within this ratio say nothing about distance


@dataclass(frozen=True)
class Rides:
    """The median minutes between pairs of different stations."""

    origin: Ints
    destination: Ints
    minutes: Floats

    @classmethod
    def of(cls, trips: ObservedTrips) -> "Rides":
        rides = pd.DataFrame({"origin": trips.origin, "destination": trips.destination})
        rides["minutes"] = trips.arrive - trips.depart
        is_between = (trips.origin >= 0) & (trips.destination >= 0)
        # Thinning by pair, and not by row, keeps the verdict apart from the rows' order.
        is_kept = (trips.origin + trips.destination) % (len(rides) // _ENOUGH_TRIPS + 1) == 0
        rides = rides[is_between & is_kept & (trips.origin != trips.destination)]
        pairs = rides.groupby(["origin", "destination"], as_index=False).median()
        return cls(*(pairs[column].to_numpy() for column in pairs))

    def agreement(self, positions: Floats) -> float:
        """The rank correlation of minutes and distance; NaN where the rides cannot tell."""
        km = distance_km(positions[self.origin], positions[self.destination])
        pairs = pd.DataFrame({"km": km, "minutes": self.minutes}).dropna()
        if len(pairs) < _ENOUGH_PAIRS or pairs["km"].nunique() < 2:
            return np.nan
        short, long = pairs["minutes"].quantile([0.1, 0.9])
        return np.nan if long <= _ALIKE * short else float(pairs.rank().corr().iloc[0, 1])
