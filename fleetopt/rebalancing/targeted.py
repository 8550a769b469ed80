"""A few moves, spent where they save most: rounds of a min-cost flow over time.

Each round prices a vehicle taken or brought for every station and time, and lets a flow through
the times of day pair the best takes with the best deliveries.
"""

from collections.abc import Iterator
from typing import Protocol

import networkx as nx
import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.schedule import routed

_STATIONS_PER_MOVE_IN_A_ROUND = 30
_LEAST_SAVING = 0.02  # of a rider, or of a vehicle and its dock: less is not worth a move
_WEIGHT_PER_SAVING = 10_000  # network_simplex needs whole numbers

Pick = tuple[int, int, int]  # period, station to take from, station to bring to


class Pricing(Protocol):
    """What moves save, given those that are planned already."""

    stations: int

    def savings(self, stations: Ints, minutes: Floats, change: int) -> Floats:
        """What each station (rows) saves if its stock changes by 1, or by -1, at each minute."""

    def shift(self, station: int, minute: float, change: int) -> None:
        """Take note of a planned change."""


def best_picks(pricing: Pricing, departures: Floats, drive: float, in_use: Ints) -> Iterator[Pick]:
    """Moves of one vehicle, the most valuable first, until none is worth making."""
    stations = pricing.stations
    take, bring = np.full((2, stations, len(departures)), -np.inf)
    changed = in_use
    while True:
        take[changed] = pricing.savings(changed, departures, -1)
        bring[changed] = pricing.savings(changed, departures + drive, 1)
        picks = _one_round(take, bring, 1 + stations // _STATIONS_PER_MOVE_IN_A_ROUND)
        if not picks:
            return
        for period, origin, destination in picks:
            pricing.shift(origin, departures[period], -1)
            pricing.shift(destination, departures[period] + drive, 1)
            yield period, origin, destination
        changed = np.unique([pick[1:] for pick in picks])


def picks_as_moves(
    picks: list[Pick], departures: Floats, stations: int, horizon: float, driving: Driving
) -> pd.DataFrame:
    """Within each period, pair takes and deliveries anew, at least driving time."""
    spare = np.zeros((len(departures), stations), dtype=np.int64)
    for period, origin, destination in picks:
        spare[period, origin] += 1
        spare[period, destination] -= 1
    moves = [
        routed(s, depart, horizon, driving) for s, depart in zip(spare, departures, strict=True)
    ]
    return pd.concat(moves, ignore_index=True)


def _one_round(take: Floats, bring: Floats, moves: int) -> list[Pick]:
    """source -> station -> time of day -> station -> sink; a station gives or gets one at most."""
    graph = nx.DiGraph()
    graph.add_node("source", demand=-moves)
    graph.add_node("sink", demand=moves)
    graph.add_edge("source", "sink", weight=-round(_LEAST_SAVING * _WEIGHT_PER_SAVING))
    givers, getters = (np.argsort(-s, axis=0, kind="stable")[:moves] for s in (take, bring))
    # No pair far below the best can be among this round's, which keeps the graph small.
    pairs = np.take_along_axis(take, givers, 0) + np.take_along_axis(bring, getters, 0)
    least = max(pairs.max(axis=1)[-1], _LEAST_SAVING)
    for rank, period in zip(*np.nonzero(pairs >= least), strict=True):
        giver, getter, time = (
            int(givers[rank, period]),
            int(getters[rank, period]),
            ("at", int(period)),
        )
        graph.add_edge("source", ("take", giver), capacity=1)
        graph.add_edge(
            ("take", giver), time, weight=-round(take[giver, period] * _WEIGHT_PER_SAVING)
        )
        graph.add_edge(
            time, ("bring", getter), weight=-round(bring[getter, period] * _WEIGHT_PER_SAVING)
        )
        graph.add_edge(("bring", getter), "sink", capacity=1)
    flow = nx.network_simplex(graph)[1]
    picks = []
    for period in range(take.shape[1]):
        if (time := ("at", period)) in graph:
            origins = [node[1] for node in graph.predecessors(time) if flow[node][time]]
            targets = [node[1] for node, vehicles in flow[time].items() if vehicles]
            picks += [(period, *pair) for pair in zip(origins, targets, strict=True)]
    picks.sort(key=lambda pick: -(take[pick[1], pick[0]] + bring[pick[2], pick[0]]))
    touched: set[int] = set()
    independent = []
    for pick in picks:
        # Savings were priced one move at a time, so a station's second move waits for a new price.
        if pick[1] != pick[2] and touched.isdisjoint(pick[1:]):
            independent.append(pick)
            touched.update(pick[1:])
    return independent
