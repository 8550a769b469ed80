"""The paper's exact chain over all stations at once, for instant trips."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.network.network import Network

MAX_STATES = 2_000_000
MAX_TRANSITIONS = 5e10  # summed over all steps of the day
_USE_SIMULATION = "Use --simulate RUNS instead."


@dataclass(frozen=True)
class Coupled:
    failure_probability: float
    alive: Floats  # by every station's stock at the horizon: its probability, with no failure yet


def refuse_uncoupleable(network: Network, docks: Ints) -> None:
    if network.demand.minutes.any():
        raise InputError(
            "The coupled chain needs instant trips, and this instance has travel "
            f"times. {_USE_SIMULATION}"
        )
    digits = float(np.log10(docks + 1.0).sum())
    if digits > 15 or math.prod((docks + 1).tolist()) > MAX_STATES:
        raise InputError(
            f"The coupled chain would have about 10^{digits:.1f} states; the limit is "
            f"{MAX_STATES:,}. {_USE_SIMULATION}"
        )


def coupled_chain(network: Network, vehicles: Ints, docks: Ints) -> Coupled:
    refuse_uncoupleable(network, docks)
    stage("Solving the coupled chain")
    demand, moves = network.demand, network.moves
    space = _Space(
        docks, is_closed=bool((demand.origin >= 0).all() & (demand.destination >= 0).all())
    )
    alive, failed = np.zeros(space.size), 0.0
    alive[int(vehicles @ space.stride[:-1])] = 1.0
    edges = np.concatenate(
        [[0, network.horizon], demand.start, demand.end, moves.depart, moves.arrive]
    )
    edges = np.unique(np.minimum(edges, network.horizon))
    trips = float(demand.rate @ (demand.end - demand.start))
    pairs, pair = np.unique([demand.origin, demand.destination], axis=1, return_inverse=True)
    work = len(space.reachable(alive)) * pairs.shape[1] * (trips + 20 * len(edges))
    if work > MAX_TRANSITIONS:
        raise InputError(
            f"The coupled chain would take {work:.1e} transitions; the limit is "
            f"{MAX_TRANSITIONS:.0e}. {_USE_SIMULATION}"
        )
    for now, until in itertools.pairwise(edges):
        for sign, stations, at in (
            (-1, moves.origin, moves.depart),
            (1, moves.destination, moves.arrive),
        ):
            for move in np.flatnonzero((at == now) & (stations >= 0)):
                alive, lost = space.shift(alive, stations[move], sign * moves.vehicles[move])
                failed += lost
        active = (demand.start <= now) & (now < demand.end)
        if active.any() and alive.any():
            expected = np.bincount(pair.ravel(), demand.rate * active, pairs.shape[1]) * (
                until - now
            )
            alive, lost = space.ride(alive, pairs, expected)
            failed += lost
    return Coupled(min(failed, 1.0), alive.reshape((docks + 1)[:64] if len(docks) <= 64 else -1))


class _Space:
    """All stock vectors, numbered in mixed radix. The stride of "no station", -1, is 0."""

    def __init__(self, docks: Ints, is_closed: bool) -> None:
        self.docks, self.is_closed = docks, is_closed
        self.size = math.prod((docks + 1).tolist())
        self.stride = np.append(self.size // np.cumprod(docks + 1), 0)
        states = np.arange(self.size)
        self._fleet = sum(
            (self.stock(states, s) for s in np.flatnonzero(docks).tolist()), 0 * states
        )

    def stock(self, states: Ints, station: int) -> Ints:
        return states // self.stride[station] % (self.docks[station] + 1)

    def reachable(self, alive: Floats) -> Ints:
        """Without dockless ends, riders leave the number of parked vehicles as it is."""
        if not self.is_closed:
            return np.arange(self.size)
        return np.flatnonzero(self._fleet == self._fleet[np.argmax(alive)])

    def shift(self, alive: Floats, station: int, change: int) -> tuple[Floats, float]:
        states = np.flatnonzero(alive)
        after = self.stock(states, station) + change
        fits = (after >= 0) & (after <= self.docks[station])
        moved = np.zeros(self.size)
        moved[states[fits] + change * self.stride[station]] = alive[states[fits]]
        return moved, float(alive[states[~fits]].sum())

    def ride(self, alive: Floats, pairs: Ints, expected: Floats) -> tuple[Floats, float]:
        """Uniformization, with the failed state last so that its small probability is added up."""
        states, total = self.reachable(alive), float(expected.sum())
        failure = len(states)
        one_trip = sparse.csr_array(([1.0], ([failure], [failure])), shape=(failure + 1,) * 2)
        for (origin, destination), trips in zip(
            pairs.T[expected > 0], expected[expected > 0], strict=True
        ):
            fits = np.ones(len(states), dtype=bool)
            if origin >= 0:
                fits &= self.stock(states, origin) > 0
            if destination >= 0:
                fits &= self.stock(states, destination) < self.docks[destination]
            target = np.searchsorted(
                states, states - self.stride[origin] + self.stride[destination]
            )
            places = np.where(fits, target, failure), np.arange(failure)
            one_trip += sparse.csr_array((np.full(failure, trips / total), places), one_trip.shape)
        counts = np.arange(int(total + 10 * math.sqrt(total)) + 40)
        chances = np.exp(counts * math.log(total) - total - gammaln(counts + 1))
        after, result = np.append(alive[states], 0.0), np.zeros(failure + 1)
        for chance in chances / chances.sum():
            result += chance * after
            after = one_trip @ after
        alive = np.zeros(self.size)
        alive[states] = result[:-1]
        return alive, float(result[-1])
