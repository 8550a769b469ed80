"""What one station sees of the system: its rates and planned moves over the day."""

from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.instance.network import Network


@dataclass(frozen=True)
class Profile:
    """Steps of constant rates. A step's planned moves happen at its start, departures first."""

    times: Floats  # the steps' edges, from 0 to the horizon
    pickups: Floats  # expected in each step, round trips aside
    returns: Floats
    round_pickups: Floats
    round_returns: Floats
    taken: Ints  # by planned moves
    brought: Ints

    @property
    def all_pickups(self) -> Floats:
        return self.pickups + self.round_pickups

    @property
    def all_returns(self) -> Floats:
        return self.returns + self.round_returns

    def until(self, minute: float) -> "Profile":
        """The same station with a shorter horizon."""
        steps = int(np.searchsorted(self.times, minute))
        share = np.clip((minute - self.times[:steps]) / np.diff(self.times)[:steps], 0, 1)
        return Profile(
            np.append(self.times[:steps], minute),
            self.pickups[:steps] * share,
            self.returns[:steps] * share,
            self.round_pickups[:steps] * share,
            self.round_returns[:steps] * share,
            self.taken[:steps],
            self.brought[:steps],
        )

    def so_far(self, per_step: Floats, minutes: Floats) -> Floats:
        """The running total of a per-step expectation, at these minutes."""
        return np.interp(minutes, self.times, np.append(0, np.cumsum(per_step)))

    def drift(self, minutes: Floats) -> Floats:
        """The expected change of stock that riders have caused by these minutes."""
        return self.so_far(self.all_returns - self.all_pickups, minutes)

    def moved(self, minutes: Floats) -> Floats:
        """The change of stock that planned moves have caused before these minutes."""
        total = np.append(0.0, np.cumsum(self.brought - self.taken))
        return total[np.searchsorted(self.times[:-1], minutes)]

    def spread(self, minutes: Floats) -> Floats:
        """The standard deviation of the stock at these minutes, for Poisson trips."""
        return np.sqrt(self.so_far(self.all_returns + self.all_pickups, minutes))


def profiles_of(network: Network) -> list[Profile]:
    groups = (
        rows_by_group(end, network.stations)
        for flows in (network.demand, network.moves)
        for end in (flows.origin, flows.destination)
    )
    return [_profile(network, *rows) for rows in zip(*groups, strict=True)]


def _profile(network: Network, out: Ints, back: Ints, moves_out: Ints, moves_in: Ints) -> Profile:
    demand, moves = network.demand, network.moves
    rows = np.concatenate([out, back])
    delay = np.concatenate([np.zeros(len(out)), demand.minutes[back]])
    edges = np.concatenate(
        [
            demand.start[rows] + delay,
            demand.end[rows] + delay,
            moves.depart[moves_out],
            moves.arrive[moves_in],
            [0.0, network.horizon],
        ]
    )
    times, place = np.unique(np.minimum(edges, network.horizon), return_inverse=True)
    first, last, depart, arrive, _ = np.split(
        place, np.cumsum([len(rows), len(rows), len(moves_out), len(moves_in)])
    )
    size = len(times)
    kind = 2 * (demand.origin[rows] == demand.destination[rows]) + (
        np.arange(len(rows)) >= len(out)
    )
    first, last = first + size * kind, last + size * kind

    def running(weights: Floats | None) -> Floats:
        change = np.bincount(first, weights, 4 * size) - np.bincount(last, weights, 4 * size)
        return np.cumsum(change.reshape(4, size), axis=1)[:, :-1]

    # Where no stream is active the rate is exactly 0, not what rounding left of the running sum.
    rates = np.maximum(running(demand.rate[rows]), 0) * (running(None) > 0)
    pickups, returns, round_pickups, round_returns = rates * np.diff(times)
    return Profile(
        times,
        pickups,
        returns,
        round_pickups,
        round_returns,
        np.bincount(depart, moves.vehicles[moves_out], size)[:-1].astype(np.int64),
        np.bincount(arrive, moves.vehicles[moves_in], size)[:-1].astype(np.int64),
    )
