"""Find who sends how many vehicles to whom at least driving time, by a min-cost flow."""

import networkx as nx
import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.rebalancing.promising_arcs import promising_arcs

FULL_GRAPH_ARCS = 4000
_WEIGHT_PER_MINUTE = 60  # network_simplex needs whole numbers


def cheapest_routes(
    surplus: Ints, deficit: Ints, minutes: Floats, full_graph_arcs: float = FULL_GRAPH_ARCS
) -> Ints:
    """A row each of senders, receivers and vehicles. Surplus and deficit add up to the same."""
    if minutes.size > full_graph_arcs:
        sender, receiver = promising_arcs(surplus, deficit, minutes)
    else:
        sender, receiver = np.indices(minutes.shape).reshape(2, -1)
    first_receiver = len(surplus)
    graph = nx.DiGraph()
    demands = np.concatenate([-surplus, deficit]).tolist()
    graph.add_nodes_from((node, {"demand": demand}) for node, demand in enumerate(demands))
    weights = np.rint(minutes[sender, receiver] * _WEIGHT_PER_MINUTE).astype(np.int64)
    arcs = sender.tolist(), (receiver + first_receiver).tolist(), weights.tolist()
    graph.add_weighted_edges_from(zip(*arcs, strict=True))
    routes = [
        (origin, target - first_receiver, vehicles)
        for origin, flows in nx.network_simplex(graph)[1].items()
        for target, vehicles in flows.items()
        if vehicles
    ]
    return np.array(routes, dtype=np.int64).reshape(-1, 3).T
