"""Cut a very large city's needs into districts that can each be routed alone.

Borders on the map would not do, since vehicles must cross them. A coarse flow between blocks of
nearby stations decides which receivers each district's senders serve.
"""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats, Ints
from fleetopt.rebalancing.transport import cheapest_routes

DISTRICT_STATIONS = 2500
_MOST_BLOCKS = 512


def in_districts(spare: Ints, places: Floats, minutes_per_km: float) -> list[Ints]:
    """Parts that add up to `spare`, in each of which surplus and deficit are equal."""
    senders, receivers = np.flatnonzero(spare > 0), np.flatnonzero(spare < 0)
    stations = np.concatenate([senders, receivers])
    if len(stations) <= DISTRICT_STATIONS or np.isnan(places[stations]).any():
        return [spare]
    sending, receiving = _blocks(senders, places), _blocks(receivers, places)
    surplus, deficit = (
        np.array([abs(spare[block].sum()) for block in blocks]) for blocks in (sending, receiving)
    )
    minutes = minutes_per_km * cdist(_middles(sending, places), _middles(receiving, places))
    row, column, vehicles = cheapest_routes(surplus, deficit, minutes)
    districts = min(2 ** math.ceil(math.log2(len(stations) / DISTRICT_STATIONS)), len(sending))
    district = np.arange(len(sending)) * districts // len(sending)
    # One entry for each vehicle lacking: where, and which district sends it.
    in_order, by_column = np.concatenate(receiving), np.lexsort((row, column))
    lacking = np.repeat(in_order, -spare[in_order])
    source = np.repeat(district[row[by_column]], vehicles[by_column])
    parts: list[Ints] = [
        -np.bincount(lacking[source == n], minlength=len(spare)) for n in range(districts)
    ]
    for block, number in zip(sending, district, strict=True):
        parts[number][block] = spare[block]
    return parts


def _blocks(stations: Ints, places: Floats) -> list[Ints]:
    """Halves of halves, so that any aligned run of blocks lies together too."""
    order = KDTree(places[stations], leafsize=1).indices
    count = min(_MOST_BLOCKS, 2 ** int(math.log2(len(stations))))
    return np.split(stations[order], np.arange(1, count) * len(stations) // count)


def _middles(blocks: list[Ints], places: Floats) -> Floats:
    return np.array([places[block].mean(axis=0) for block in blocks])
