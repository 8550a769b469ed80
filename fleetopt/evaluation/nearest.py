"""Where a rider goes on to from a full station."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.core.geography import positions_km
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes

NOWHERE = -1


class Neighbours(NamedTuple):
    """Nearest is by distance and, among stations without coordinates, by travel time."""

    places: Floats  # a row for each axis; NaN where unknown, and for closed stations
    first: Ints  # station s has the entries of `by_time` from first[s] up to first[s + 1]
    by_time: Ints


def neighbours_of(instance: Instance, stations: pd.DataFrame) -> Neighbours:
    """`stations` begins with the instance's, and has `lat` and `lon`."""
    places = positions_km(stations)
    here, there = _pairs_by_time(instance.travel_times if np.isnan(places).any() else None)
    closed = np.flatnonzero(stations["station"].isin(instance.settings.closed))
    places[closed] = np.nan
    is_open = ~np.isin(there, closed)
    first = np.searchsorted(here[is_open], np.arange(len(stations) + 1))
    return Neighbours(np.ascontiguousarray(places.T), first, there[is_open].astype(np.int64))


def _pairs_by_time(times: pd.DataFrame | None) -> tuple[Ints, Ints]:
    """By origin, then by minutes. A pair that is listed one way only serves both ways."""
    if times is None:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    ends = codes(times["origin"]), codes(times["destination"])
    pairs = pd.DataFrame({"here": np.concatenate(ends), "there": np.concatenate(ends[::-1])})
    pairs["minutes"] = np.tile(times["minutes"], 2)
    pairs = pairs.drop_duplicates(["here", "there"]).sort_values(["here", "minutes", "there"])
    return pairs["here"].to_numpy(), pairs["there"].to_numpy()


@compiled_lean
def nearest_free(neighbours: Neighbours, station: int, stock: Ints, docks: Ints) -> int:
    """The nearest station with a free dock, or NOWHERE."""
    x, y, z = neighbours.places[0], neighbours.places[1], neighbours.places[2]
    nearest, least = NOWHERE, np.inf
    for other in range(len(docks)):
        apart = (
            (x[other] - x[station]) ** 2
            + (y[other] - y[station]) ** 2
            + (z[other] - z[station]) ** 2
        )
        if apart < least and stock[other] < docks[other]:
            nearest, least = other, apart
    if nearest == NOWHERE:
        for entry in range(neighbours.first[station], neighbours.first[station + 1]):
            other = neighbours.by_time[entry]
            if stock[other] < docks[other]:
                return other
    return nearest
