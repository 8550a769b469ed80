"""Find who sends how many vehicles to whom at least driving time, by a min-cost flow."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from fleetopt.core.arrays import Floats, Ints, Mask

FULL_GRAPH_ARCS = 4000
_WEIGHT_PER_MINUTE = 60  # network_simplex needs whole numbers
_ARCS_PER_STATION = 3
_COOLING = 0.4
_SWEEPS = 25
_SHARPNESS = 0.03


def cheapest_routes(
    surplus: Ints, deficit: Ints, minutes: Floats, full_graph_arcs: float = FULL_GRAPH_ARCS
) -> Ints:
    """A row each of senders, receivers and vehicles. Surplus and deficit add up to the same."""
    is_kept = np.ones(minutes.shape, dtype=bool)
    if minutes.size > full_graph_arcs:
        is_kept = _promising_arcs(surplus, deficit, minutes)
    sender, receiver = np.nonzero(is_kept)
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


def _promising_arcs(surplus: Ints, deficit: Ints, minutes: Floats) -> Mask:
    """A few arcs for each station that hold a nearly cheapest flow, which meets all needs.

    Nearest neighbours would not do: in a rush hour the cheapest flow crosses whole districts. So a
    smoothed version of the problem, which takes only matrix products, points out the arcs.
    """
    shares = _smoothed_flow(surplus, deficit, minutes)
    # Drawn rather than ranked: rounded times tie, and ties would all point to the same station.
    rng = np.random.default_rng(0)
    is_kept = _draw(shares, surplus, rng) | _draw(shares.T, deficit, rng).T
    _make_feasible(is_kept, surplus, deficit, minutes)
    return is_kept


def _smoothed_flow(surplus: Ints, deficit: Ints, minutes: Floats) -> Floats:
    """Sinkhorn's scaling, at falling temperatures."""
    reduced = minutes.astype(np.float32)
    reduced -= reduced.min(axis=1, keepdims=True)
    reduced -= reduced.min(axis=0)
    near = float(np.median(np.partition(minutes, min(3, minutes.shape[1] - 1), axis=1)[:, :4]))
    coldest = _SHARPNESS * max(near, 1.0)
    temperature = max(float(reduced.max()) / 8, coldest)
    supply, need = surplus.astype(np.float32), deficit.astype(np.float32)
    kernel = np.empty_like(reduced)
    while True:
        np.multiply(reduced, -1 / temperature, out=kernel)
        np.exp(np.maximum(kernel, -40, out=kernel), out=kernel)
        pull = np.ones_like(need)
        for _ in range(_SWEEPS):
            # einsum adds in one fixed order, where BLAS would depend on its threads.
            push = supply / np.einsum("ij,j->i", kernel, pull)
            pull = need / np.einsum("ij,i->j", kernel, push)
        if temperature <= coldest:
            kernel *= push[:, None]
            kernel *= pull
            return kernel
        reduced -= temperature * np.log(push)[:, None]
        reduced -= temperature * np.log(pull)
        temperature = max(temperature * _COOLING, coldest)


def _draw(shares: Floats, vehicles: Ints, rng: np.random.Generator) -> Mask:
    """For each row, columns drawn in proportion to their shares: more for more vehicles."""
    running, is_drawn = np.cumsum(shares, axis=1), np.zeros(shares.shape, dtype=bool)
    for row, count in enumerate(np.minimum(_ARCS_PER_STATION + 2 * vehicles, 4 * shares.shape[1])):
        points = (np.arange(count) + rng.random()) / count * running[row, -1]
        is_drawn[row, np.minimum(np.searchsorted(running[row], points), shares.shape[1] - 1)] = True
    return is_drawn


def _make_feasible(is_kept: Mask, surplus: Ints, deficit: Ints, minutes: Floats) -> None:
    """Keep more arcs, nearest first, for whatever the largest flow on the kept ones leaves over."""
    (rows, columns), (sender, receiver) = minutes.shape, np.nonzero(is_kept)
    source, sink = rows + columns, rows + columns + 1
    tails = np.hstack([np.full(rows, source), sender, rows + np.arange(columns)], dtype=np.int32)
    heads = np.hstack([np.arange(rows), rows + receiver, np.full(columns, sink)], dtype=np.int32)
    capacity = np.hstack([surplus, surplus[sender], deficit], dtype=np.int32)
    graph = csr_array((capacity, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(graph, source, sink).flow
    spare = surplus - flow[[source]].toarray()[0, :rows]
    lacking = deficit + flow[[sink]].toarray()[0, rows:source]
    for row in np.flatnonzero(spare):
        while spare[row]:
            column = np.argmin(np.where(lacking > 0, minutes[row], np.inf))
            sent = min(spare[row], lacking[column])
            spare[row], lacking[column] = spare[row] - sent, lacking[column] - sent
            is_kept[row, column] = True
