"""Look up the travel times between stations, and estimate them from trips or distances."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km
from fleetopt.core.threads import in_threads
from fleetopt.instance.station_ids import codes, pair_keys

LONG_RENTAL_MIN = 120
ENOUGH_TRIPS = 3
_DISTANCE_CLASSES = 20


def travel_minutes(times: pd.DataFrame | None, origin: Ints, destination: Ints) -> Floats:
    """Each pair's travel time: 0 without a table or with a dockless end, NaN where unlisted."""
    if times is None:
        return np.zeros(len(origin))
    listed = np.append(pair_keys(codes(times["origin"]), codes(times["destination"])), -1)
    wanted = pair_keys(origin, destination)
    place = np.searchsorted(listed[:-1], wanted)  # an instance's table is sorted
    minutes = np.where(listed[place] == wanted, np.append(times["minutes"], 0)[place], np.nan)
    return np.where((origin < 0) | (destination < 0), 0.0, minutes)


def travel_times(
    origin: Ints, destination: Ints, minutes: Floats, places: Floats, step: float
) -> pd.DataFrame:
    """Estimate a time for each pair that has trips, leaving long rentals out.

    It is the median of the first of these with enough trips: the pair, both of its directions,
    all pairs as far apart, its two stations.
    """
    docked = (origin >= 0) & (destination >= 0)
    origin, destination, minutes = origin[docked], destination[docked], minutes[docked]
    if not len(minutes):
        return pd.DataFrame({"origin": origin, "destination": destination, "minutes": minutes})
    # Where rentals of hours are the rule, as with cars, they are the travel time.
    longest = max(LONG_RENTAL_MIN, 4 * float(np.median(minutes)))
    usual = pd.Series(np.where(minutes <= longest, minutes, np.nan))
    keys, pair = np.unique(pair_keys(origin, destination), return_inverse=True)
    one_trip = np.empty(len(keys), dtype=np.int64)
    one_trip[pair] = np.arange(len(pair))
    start, end = origin[one_trip], destination[one_trip]
    is_round = start == end

    def pooled(group: Ints, least: int) -> Floats:
        """For each pair, the median over the trips of all pairs in its group."""
        trips = usual.groupby(group[pair])
        return trips.median().where(trips.count() >= least).reindex(group).to_numpy()

    far = distance_km(places[start], places[end])
    known = ~np.isnan(far) & ~is_round
    edges = np.quantile(far[known], np.linspace(0, 1, _DISTANCE_CLASSES)) if known.any() else []
    groups = [
        (np.arange(len(keys)), ENOUGH_TRIPS),
        (pair_keys(np.minimum(start, end), np.maximum(start, end)), ENOUGH_TRIPS),
        (np.where(known, np.searchsorted(edges, far), -1), ENOUGH_TRIPS),
        (np.where(is_round, -1, start), 1),
        (np.where(is_round, -1, end), 1),
    ]
    time, both_ways, by_distance, leaving, arriving = in_threads(lambda g: pooled(*g), groups)
    by_distance = np.where(known, by_distance, np.nan)
    for fallback in (both_ways, by_distance, np.sqrt(leaving * arriving), usual.median()):
        time = np.where(np.isnan(time), fallback, time)
    rounded = np.maximum(np.floor(time / step + 0.5), 1) * step
    return pd.DataFrame({"origin": start, "destination": end, "minutes": rounded})


def minutes_by_distance(km: Floats, known_km: Floats, known_minutes: Floats) -> Floats:
    """Estimate whole minutes from the known pairs that are as far apart. NaN without any."""
    known = pd.DataFrame({"km": known_km, "minutes": known_minutes})[known_km > 0]
    if known.empty:
        return np.full(len(km), np.nan)
    edges = np.quantile(known["km"], np.linspace(0, 1, _DISTANCE_CLASSES))
    classes = known.groupby(np.searchsorted(edges, known["km"])).median()
    far, usual = np.append(0, classes["km"]), np.append(0, classes["minutes"].cummax())
    beyond = np.maximum(km / far[-1], 1)  # past the longest class, at that class's pace
    return np.ceil((np.interp(km, far, usual) * beyond).round(6))
