"""Check stations' places against ride times: rides between stations farther apart take longer."""

import numpy as np
import pandas as pd

from fleetopt.core.geography import distance_km, positions_km
from fleetopt.instance.history import ObservedTrips

_ENOUGH_TRIPS = 200_000  # more change no verdict
_ENOUGH_PAIRS = 15  # chance alone gives fewer pairs a rank correlation of 0.5 too often
_ALIKE = 1.5  # ride times whose deciles lie within this ratio say nothing about distance


def median_rides(trips: ObservedTrips) -> pd.DataFrame:
    """Origin, destination and median minutes, for pairs of different stations."""
    rides = pd.DataFrame({"origin": trips.origin, "destination": trips.destination})
    rides["minutes"] = trips.arrive - trips.depart
    is_between = (trips.origin >= 0) & (trips.destination >= 0)
    # Thinning by pair, and not by row, keeps the verdict apart from the rows' order.
    is_kept = (trips.origin + trips.destination) % (len(rides) // _ENOUGH_TRIPS + 1) == 0
    rides = rides[is_between & is_kept & (trips.origin != trips.destination)]
    return rides.groupby(["origin", "destination"], as_index=False).median()


def agreement(rides: pd.DataFrame, places: pd.DataFrame) -> float:
    """The rank correlation of minutes and distance; NaN where the rides cannot tell."""
    spots = positions_km(places)
    km = distance_km(spots[rides["origin"]], spots[rides["destination"]])
    pairs = pd.DataFrame({"km": km, "minutes": rides["minutes"]}).dropna()
    if len(pairs) < _ENOUGH_PAIRS or pairs["km"].nunique() < 2:
        return np.nan
    short, long = pairs["minutes"].quantile([0.1, 0.9])
    return np.nan if long <= _ALIKE * short else float(pairs.rank().corr().iloc[0, 1])
