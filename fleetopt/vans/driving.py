"""Find the minutes of driving between stations, and the vans' depot."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, some
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes

DETOUR = 1.3  # streets against the straight line
MAX_TOUR_STATIONS = 10_000  # their minutes, each to each, take 800 MB
_CENTRE_SAMPLE = 500  # so many stations, evenly drawn, stand for all in the search for the centre
_INSTANT = 1e-12  # a sparse 0 would mean unlisted


class Driving:
    """A pair's listed time, else an estimate from its distance.

    For a station without a place, the quickest chain of listed pairs is the estimate.
    """

    def __init__(self, places: Floats, minutes_per_km: float, listed: sparse.csr_array) -> None:
        """Places are in km, and NaN where unknown."""
        self.places, self.minutes_per_km, self.listed = places, minutes_per_km, listed

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """Minutes from each origin (rows) to each destination."""
        minutes = self._estimate(cdist(self.places[origins], self.places[destinations]))
        listed = self.listed[origins][:, destinations].tocoo()
        minutes[listed.row, listed.col] = np.where(listed.data > _INSTANT, listed.data, 0)
        minutes[origins[:, None] == destinations] = 0
        rows = np.flatnonzero(np.isnan(minutes).any(axis=1))
        if len(rows):
            chained = self._chained(origins[rows], destinations)
            minutes[rows] = np.where(np.isnan(minutes[rows]), chained, minutes[rows])
        return minutes

    def among(self, stations: Ints) -> Floats:
        """Minutes from each of these stations to each."""
        if len(stations) > MAX_TOUR_STATIONS:
            raise InputError(
                f"The vans would serve {len(stations):,} stations; the limit is "
                f"{MAX_TOUR_STATIONS:,}. Make an instance for each depot's district."
            )
        return self.between(stations, stations)

    def _estimate(self, km: Floats) -> Floats:
        km *= self.minutes_per_km
        return km

    def _chained(self, origins: Ints, destinations: Ints) -> Floats:
        return csgraph.dijkstra(both_ways(self.listed), indices=origins)[:, destinations]


def van_driving(instance: Instance) -> Driving:
    """The vans' driving times, which are finite between any two stations."""
    listed = listed_minutes(instance.driving_times, len(instance.ids))
    places = positions_km(instance.stations)
    is_unplaced = np.isnan(places[:, 0])
    is_adrift = _adrift(listed, is_unplaced)
    if is_adrift.any():
        _refuse_guessing(instance, is_adrift, is_unplaced)
        places[is_unplaced] = _guessed_places(instance, places)[is_unplaced]
    return Driving(places, minutes_per_km(instance), listed)


def minutes_per_km(instance: Instance) -> float:
    """Of the straight line."""
    return DETOUR * 60 / instance.settings.vans.speed_kmh


def depot_of(instance: Instance, driving: Driving) -> int:
    """The depot's station number: by default the open one with the least driving to the others."""
    settings, ids = instance.settings, instance.ids
    if settings.vans.depot is not None:
        return int(ids.get_indexer(pd.Index([settings.vans.depot]))[0])
    stations = np.flatnonzero(~ids.isin(settings.closed))
    sample = stations[:: 1 + len(stations) // _CENTRE_SAMPLE]
    outward, back = driving.between(stations, sample), driving.between(sample, stations)
    total = outward.sum(axis=1) + back.sum(axis=0)
    is_placed = instance.stations["lat"].notna().to_numpy()[stations]
    return int(stations[np.lexsort((total.round(6), ~is_placed))[0]])


def listed_minutes(times: pd.DataFrame | None, stations: int) -> sparse.csr_array:
    """A table of `origin`, `destination` and `minutes` as a sparse matrix."""
    if times is None:
        return sparse.csr_array((stations, stations))
    minutes = np.maximum(times["minutes"].to_numpy(), _INSTANT)
    pairs = codes(times["origin"]), codes(times["destination"])
    return sparse.csr_array((minutes, pairs), shape=(stations, stations))


def overlaid(first: sparse.csr_array, otherwise: sparse.csr_array) -> sparse.csr_array:
    """The first matrix's minutes, and the other's for the pairs that the first lacks."""
    return (first + (otherwise - otherwise.multiply(first > 0))).tocsr()


def both_ways(listed: sparse.csr_array) -> sparse.csr_array:
    """A pair listed one way only takes as long the other way."""
    return overlaid(listed, listed.T)


def _adrift(listed: sparse.csr_array, is_unplaced: Mask) -> Mask:
    """The stations without a place that listed pairs do not link with all others."""
    _, group = csgraph.connected_components(listed, directed=False)
    if is_unplaced.all():
        return group != np.bincount(group).argmax()
    return is_unplaced & group.any()


def _refuse_guessing(instance: Instance, is_adrift: Mask, is_unplaced: Mask) -> None:
    """A few places can be guessed from the others, with a warning. Most cannot."""
    remedy = "Give lat and lon in stations.csv, or the minutes between them in driving_times.csv."
    if is_unplaced.all() and instance.driving_times is None:
        raise InputError(f"Vans need the stations' places or driving times. {remedy}")
    lacking = (
        f"stations.csv gives no place for {counted(int(is_adrift.sum()), 'station')}, nor do "
        f"driving times link them with all others: {some(instance.ids[is_adrift])}."
    )
    if is_unplaced.mean() > 0.5:
        raise InputError(f"{lacking} {remedy}")
    warn(f"{lacking} Vans look for each amid the stations that it shares riders with.")


def _guessed_places(instance: Instance, places: Floats) -> Floats:
    """The mean place of each station's partners in trips; without any, the middle of the town."""
    demand, is_placed = instance.demand, ~np.isnan(places[:, 0])
    origin, destination = codes(demand["origin"]), codes(demand["destination"])
    used = (origin >= 0) & (destination >= 0)
    trips = sparse.csr_array(
        (demand["trips"].to_numpy()[used], (origin[used], destination[used])),
        shape=(len(places), len(places)),
    )
    shared = (trips + trips.T)[:, np.flatnonzero(is_placed)]
    total = shared.sum(axis=1)[:, None]
    amid = shared @ places[is_placed] / np.where(total > 0, total, 1)
    return np.where(total > 0, amid, np.median(places[is_placed], axis=0))
