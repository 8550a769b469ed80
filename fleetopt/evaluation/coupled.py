"""Solve the paper's exact Markov chain over all stations at once, for instant trips."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import some
from fleetopt.network.network import Network

MAX_STATES = 2_000_000
MAX_TRANSITIONS = 5e10  # summed over all steps of the day
_SIMULATE = "Use --simulate RUNS instead."


class Coupled(NamedTuple):
    failure_probability: float
    alive: Floats  # by state at the horizon: its probability, with no failure yet


def coupled_chain(
    network: Network, vehicles: Ints, docks: Ints, missing: Sequence[str] = ()
) -> Coupled:
    """`missing` names the stations that the design lacks."""
    demand, moves = network.demand, network.moves
    _check(network, np.maximum(docks, 0), missing)
    stage("Solving the coupled chain")
    states = _States(docks, is_closed=(np.minimum(demand.origin, demand.destination) >= 0).all())
    alive, failed = np.zeros(states.size), 0.0
    alive[int(vehicles @ states.stride[:-1])] = 1.0
    edges = np.hstack([0, network.horizon, demand.start, demand.end, moves.depart, moves.arrive])
    edges = np.unique(np.minimum(edges, network.horizon))
    trips = float(demand.rate @ (demand.end - demand.start))
    pairs, pair = np.unique([demand.origin, demand.destination], axis=1, return_inverse=True)
    work = len(states.reachable(alive)) * pairs.shape[1] * (trips + 20 * len(edges))
    if work > MAX_TRANSITIONS:
        size = f"{work:.1e} transitions; the limit is {MAX_TRANSITIONS:.0e}"
        raise InputError(f"The coupled chain would take {size}.", _SIMULATE)
    takes_then_leaves = (-1, moves.origin, moves.depart), (1, moves.destination, moves.arrive)
    for now, until in itertools.pairwise(edges):
        for sign, stations, minutes in takes_then_leaves:
            for move in np.flatnonzero((minutes == now) & (stations >= 0)):
                alive, lost = states.after_move(alive, stations[move], sign * moves.vehicles[move])
                failed += lost
        is_active = (demand.start <= now) & (now < demand.end)
        if is_active.any() and alive.any():
            rates = np.bincount(pair.ravel(), demand.rate * is_active, pairs.shape[1])
            alive, lost = states.after_trips(alive, pairs, rates * (until - now))
            failed += lost
    return Coupled(min(failed, 1.0), alive)


def _check(network: Network, docks: Ints, missing: Sequence[str]) -> None:
    if network.demand.minutes.any():
        cause = "The coupled chain needs instant trips, and this instance has travel times."
        raise InputError(cause, _SIMULATE)
    if (states := math.prod((docks + 1).tolist())) > MAX_STATES:
        size = f"10^{math.log10(states):.1f} states; the limit is {MAX_STATES:,}"
        raise InputError(f"The coupled chain would have about {size}.", _SIMULATE)
    if missing:
        raise InputError(
            f"The coupled chain needs every station; the design lacks {some(missing)}."
        )


class _States:
    """All stock vectors, numbered in mixed radix. The stride of "no station", -1, is 0."""

    def __init__(self, docks: Ints, is_closed: np.bool_) -> None:
        self.docks, self.size = docks, math.prod((docks + 1).tolist())
        self.stride = np.append(self.size // np.cumprod(docks + 1), 0)
        # Where every trip has two stations, riders leave the total of parked vehicles as it is.
        self._total = np.zeros(self.size, dtype=np.int64)
        for station in np.flatnonzero(docks * is_closed).tolist():
            self._total += self.stock(np.arange(self.size), station)

    def stock(self, states: Ints, station: int) -> Ints:
        return states // self.stride[station] % (self.docks[station] + 1)

    def reachable(self, alive: Floats) -> Ints:
        return np.flatnonzero(self._total == self._total[np.argmax(alive)])

    def after_move(self, alive: Floats, station: int, change: int) -> tuple[Floats, float]:
        states = np.flatnonzero(alive)
        after = self.stock(states, station) + change
        fits = (after >= 0) & (after <= self.docks[station])
        moved = np.zeros(self.size)
        moved[states[fits] + change * self.stride[station]] = alive[states[fits]]
        return moved, float(alive[states[~fits]].sum())

    def after_trips(self, alive: Floats, pairs: Ints, expected: Floats) -> tuple[Floats, float]:
        """Uniformization, with the failed state last so that its small probability is added up."""
        states, total = self.reachable(alive), float(expected.sum())
        failure = len(states)
        one_trip = sparse.csr_array(([1.0], ([failure], [failure])), shape=(failure + 1,) * 2)
        for pair in np.flatnonzero(expected > 0):
            origin, destination = pairs[:, pair]
            fits = np.ones(len(states), dtype=bool)
            if origin >= 0:
                fits &= self.stock(states, origin) > 0
            if destination >= 0:
                fits &= self.stock(states, destination) < self.docks[destination]
            target = states - self.stride[origin] + self.stride[destination]
            cells = np.where(fits, np.searchsorted(states, target), failure), np.arange(failure)
            chance = np.full(failure, expected[pair] / total)
            one_trip += sparse.csr_array((chance, cells), one_trip.shape)
        counts = np.arange(int(total + 10 * math.sqrt(total)) + 40)
        chances = np.exp(counts * math.log(total) - total - gammaln(counts + 1))
        after, result = np.append(alive[states], 0.0), np.zeros(failure + 1)
        for chance in chances / chances.sum():
            result += chance * after
            after = one_trip @ after
        alive = np.zeros(self.size)
        alive[states] = result[:-1]
        return alive, float(result[-1])
