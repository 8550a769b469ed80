"""Choose the few moves that save most, by rounds of a min-cost flow over time.

Each round prices a vehicle taken or brought for every station and time, and lets a flow through
the times of day pair the best takes with the best deliveries.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.rebalancing.cost_savings import CostSavings
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.rider_savings import RiderSavings
from fleetopt.rebalancing.schedule import routed

_STATIONS_PER_MOVE_IN_A_ROUND = 30
_LEAST_SAVING = 0.02  # of a rider, or of a vehicle and its dock: less is not worth a move
_WEIGHT_PER_SAVING = 10_000  # network_simplex needs whole numbers

Move = tuple[int, int, int]  # of one vehicle: period, origin, destination
# Both are made with `times`: a row of each period's departure, and a row of its arrival. Their
# `savings` are those of a take and of a delivery, by station and period, after the moves added.
Estimate = CostSavings | RiderSavings


def best_moves(estimate: Estimate, is_used: Mask, periods: int) -> Iterator[Move]:
    """Moves between stations in use, the most valuable first, until none is worth making."""
    take, bring = np.full((2, len(is_used), periods), -np.inf)
    changed = np.flatnonzero(is_used)
    while len(changed):
        take[changed], bring[changed] = estimate.savings(changed)
        moves = _paired(take, bring, 1 + len(is_used) // _STATIONS_PER_MOVE_IN_A_ROUND)
        moves.sort(key=lambda move: -(take[move[1], move[0]] + bring[move[2], move[0]]))
        touched: set[int] = set()
        for period, origin, destination in moves:
            # Savings hold for one move at a time, so a station's second waits for the next round.
            if origin != destination and touched.isdisjoint([origin, destination]):
                touched |= {origin, destination}
                estimate.add_move(period, origin, destination)
                yield period, origin, destination
        changed = np.array(sorted(touched))


def as_plan(
    moves: list[Move], departures: Floats, horizon: float, driving: Driving
) -> pd.DataFrame:
    """Within each period, pair takes and deliveries anew, at least driving time."""
    spare = np.zeros((len(departures), len(driving.places)), dtype=np.int64)
    for period, origin, destination in moves:
        spare[period, origin] += 1
        spare[period, destination] -= 1
    plan = [
        routed(s, depart, horizon, driving) for s, depart in zip(spare, departures, strict=True)
    ]
    return pd.concat(plan, ignore_index=True)


def _paired(take: Floats, bring: Floats, most: int) -> list[Move]:
    """source -> station -> period -> station -> sink; a station gives or gets one at most."""
    graph = nx.DiGraph()
    graph.add_node("source", demand=-most)
    graph.add_node("sink", demand=most)
    graph.add_edge("source", "sink", weight=_weight(_LEAST_SAVING))
    givers, getters = (np.argsort(-s, axis=0, kind="stable")[:most] for s in (take, bring))
    # No pair far below the best can be among this round's, which keeps the graph small.
    pairs = np.take_along_axis(take, givers, 0) + np.take_along_axis(bring, getters, 0)
    is_promising = pairs >= max(pairs[-1].max(), _LEAST_SAVING)
    for rank, period in np.argwhere(is_promising).tolist():
        giver, getter = int(givers[rank, period]), int(getters[rank, period])
        graph.add_edge("source", ("take", giver), capacity=1)
        graph.add_edge(("take", giver), period, weight=_weight(take[giver, period]))
        graph.add_edge(period, ("bring", getter), weight=_weight(bring[getter, period]))
        graph.add_edge(("bring", getter), "sink", capacity=1)
    flow = nx.network_simplex(graph)[1]
    moves = []
    for period in np.flatnonzero(is_promising.any(axis=0)).tolist():
        origins = [node[1] for node in graph.predecessors(period) if flow[node][period]]
        destinations = [node[1] for node, vehicles in flow[period].items() if vehicles]
        moves += [(period, *pair) for pair in zip(origins, destinations, strict=True)]
    return moves


def _weight(saving: float) -> int:
    return -round(saving * _WEIGHT_PER_SAVING)
