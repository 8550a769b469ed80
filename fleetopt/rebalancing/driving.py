"""Driving times between any two stations, also where nobody has ridden."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.instance.checks import codes
from fleetopt.instance.instance import Instance

_USUAL_MINUTES_PER_KM = 5.0


class Driving:
    """A pair's listed time, else that of the way back, else its distance at the listed pairs'
    pace, else the quickest chain of listed pairs. Without travel times, moves are instant."""

    def __init__(self, instance: Instance) -> None:
        stations, times = len(instance.ids), instance.travel_times
        self.is_instant = times is None
        self.places = positions_km(instance.stations)
        self.pace, self.usual, self._longest = _USUAL_MINUTES_PER_KM, 0.0, 1.0
        self._listed = sparse.csr_array((stations, stations))
        if times is None or times.empty:
            return
        origin, destination = codes(times["origin"]), codes(times["destination"])
        minutes = np.maximum(times["minutes"].to_numpy(), 1e-12)  # a sparse 0 would mean unlisted
        ahead = sparse.csr_array((minutes, (origin, destination)), shape=(stations, stations))
        self._listed = (ahead + ahead.T - ahead.T.multiply(ahead > 0)).tocsr()
        self.usual, self._longest = float(np.median(minutes)), float(minutes.max())
        km = distance_km(self.places[origin], self.places[destination])
        if (km > 0.1).any():
            self.pace = float(np.median(minutes[km > 0.1] / km[km > 0.1]))

    def effort(self, origins: Ints, destinations: Ints) -> Floats:
        """Minutes from each origin (rows) to each destination; estimated even for instant moves."""
        minutes = cdist(self.places[origins], self.places[destinations]).astype(np.float32)
        minutes = np.ceil(minutes * self.pace).astype(float)
        unplaced = np.flatnonzero(np.isnan(minutes).any(axis=1))
        if len(unplaced):
            chained = csgraph.dijkstra(self._listed, indices=origins[unplaced])[:, destinations]
            chained[np.isinf(chained)] = self._longest
            minutes[unplaced] = np.where(np.isnan(minutes[unplaced]), chained, minutes[unplaced])
        listed = self._listed[origins][:, destinations].tocoo()
        minutes[listed.row, listed.col] = listed.data
        return minutes
