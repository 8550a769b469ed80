"""The demand and travel times of stations that are `like` another."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.instance.checks import travel_minutes
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes
from fleetopt.instance.travel_times import minutes_by_distance


def borrowed_rows(instance: Instance, rows: pd.DataFrame) -> pd.DataFrame:
    """Each new station's copy of its model's rows of demand, by station number.

    `rows` has `minutes`, the travel time, and so has the copy.
    """
    stations = instance.stations
    models = instance.ids.get_indexer(stations["like"])
    scales = stations["scale"].fillna(1.0).to_numpy()
    new_ones = np.flatnonzero(models >= 0).tolist()
    copies = [_copy(rows, models[new], new, scales[new]) for new in new_ones]
    if not copies:
        return rows[:0]
    borrowed = pd.concat(copies, ignore_index=True)
    if instance.travel_times is None:
        return borrowed
    own = _own_minutes(instance, borrowed["origin"].to_numpy(), borrowed["destination"].to_numpy())
    return borrowed.assign(minutes=np.where(np.isnan(own), borrowed["minutes"], own))


def _copy(rows: pd.DataFrame, model: int, new: int, scale: float) -> pd.DataFrame:
    touching = rows[(rows["origin"] == model) | (rows["destination"] == model)]
    ends = {end: touching[end].replace(model, new) for end in ("origin", "destination")}
    return touching.assign(**ends, trips=scale * touching["trips"])


def _own_minutes(instance: Instance, origin: Ints, destination: Ints) -> Floats:
    """The listed time, or else one from the distance. NaN leaves the pair its model's time."""
    times, places = instance.travel_times, positions_km(instance.stations)
    assert times is not None
    known_km = distance_km(places[codes(times["origin"])], places[codes(times["destination"])])
    km = np.where(origin == destination, np.nan, distance_km(places[origin], places[destination]))
    estimated = minutes_by_distance(km, known_km, times["minutes"].to_numpy())
    listed = travel_minutes(times, origin, destination)
    return np.where(np.isnan(listed), estimated, listed)
