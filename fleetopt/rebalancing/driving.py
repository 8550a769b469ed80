"""Estimate driving times for a plan's moves, also between stations where nobody has ridden."""

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.instance.instance import Instance
from fleetopt.vans import driving

_USUAL_MINUTES_PER_KM = 5.0


class Driving(driving.Driving):
    """A pair's driving time or travel time, else that of the way back, else its distance at the
    listed pairs' pace, else the quickest chain of them. With no times listed, moves are instant."""

    def __init__(self, instance: Instance) -> None:
        tables = instance.driving_times, instance.travel_times
        places = positions_km(instance.stations)
        driven, ridden = (driving.listed_minutes(times, len(places)) for times in tables)
        pairs = driving.overlaid(driven, ridden).tocoo()
        km = distance_km(places[pairs.row], places[pairs.col])
        paces = pairs.data[km > 0.1] / km[km > 0.1]
        pace = float(np.median(paces)) if len(paces) else _USUAL_MINUTES_PER_KM
        listed = driving.overlaid(driving.both_ways(driven), driving.both_ways(ridden))
        super().__init__(places, pace, listed)
        self.is_instant = all(times is None for times in tables)
        self.usual_minutes = float(np.median(pairs.data)) if pairs.nnz else 0.0
        self._longest = float(pairs.data.max()) if pairs.nnz else 1.0

    def _estimate(self, km: Floats) -> Floats:
        return np.ceil(km.astype(np.float32) * self.minutes_per_km).astype(float)

    def _chained(self, origins: Ints, destinations: Ints) -> Floats:
        chained = super()._chained(origins, destinations)
        return np.where(np.isinf(chained), self._longest, chained)
