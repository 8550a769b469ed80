"""Today's fleet, estimated from the vehicle ids of trips."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.files.dates import SECONDS_PER_DAY

RECENT_DAYS = 28
_UNSEEN_GAPS = 3  # a vehicle in service goes unridden for longer in 5% of cases, as exp(-3)
_LEAST_NAMED_SHARE = 0.9  # of trips: with fewer ids, a part of the fleet may have none
_LEAST_TRIPS_PER_ID = 1.5  # some operators give every trip a new id


def fleet_from_ids(vehicle: Ints, start: Floats, end: Floats) -> int | None:
    """The most vehicles in service at once in the last weeks; None where the ids cannot tell.

    Ids come and go, so each counts from a little before its first trip to a little after its last.
    """
    recent = start > start.max() - RECENT_DAYS * SECONDS_PER_DAY
    named = recent & (vehicle >= 0)
    seen = pd.Series(start[named]).groupby(vehicle[named]).agg(["min", "max", "count"])
    if named.sum() < max(_LEAST_NAMED_SHARE * recent.sum(), _LEAST_TRIPS_PER_ID * len(seen)):
        return None
    in_use = seen["max"] - seen["min"]
    fleets_gap = in_use.sum() / (seen["count"] - 1).sum()  # between one vehicle's trips
    usual_gap = (in_use + fleets_gap) / seen["count"]
    margin = (_UNSEEN_GAPS * usual_gap).to_numpy()
    fleet = _most_at_once(seen["min"].to_numpy() - margin, seen["max"].to_numpy() + margin)
    # Fewer ids than rides under way are placeholders, or kinds of vehicle.
    return fleet if fleet >= max(_most_at_once(start[named], end[named]), 1) else None


def _most_at_once(first: Floats, last: Floats) -> int:
    begun = np.arange(1, len(first) + 1)
    return int(np.max(begun - np.searchsorted(np.sort(last), np.sort(first), "right")))
