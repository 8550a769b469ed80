"""Sum up each station's expected pickups, returns and planned moves over the day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.core.compiling import compiled
from fleetopt.network.network import Network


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
        expected = (self.pickups, self.returns, self.round_pickups, self.round_returns)
        pickups, returns, round_pickups, round_returns = (e[:steps] * share for e in expected)
        times = np.append(self.times[:steps], minute)
        taken, brought = self.taken[:steps], self.brought[:steps]
        return Profile(times, pickups, returns, round_pickups, round_returns, taken, brought)

    def then(self, later: "Profile") -> "Profile":
        """This day and another after it, as one."""
        steps = {key: np.append(own, vars(later)[key]) for key, own in vars(self).items()}
        return Profile(**steps | {"times": np.append(self.times, self.times[-1] + later.times[1:])})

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


def profiles_of(network: Network, arriving: Floats | float = 1.0) -> list[Profile]:
    """`arriving` is the share of each stream's riders whose returns count."""
    demand, moves = network.demand, network.moves
    is_round = demand.origin == demand.destination
    # One row a stream, so that a station's streams are gathered in one go.
    rates = demand.rate, is_round, demand.minutes, demand.rate * arriving
    streams = np.column_stack([demand.start, demand.end, *rates])
    groups = (
        rows_by_group(end, network.stations)
        for flows in (demand, moves)
        for end in (flows.origin, flows.destination)
    )
    return [_profile(network, streams, *rows) for rows in zip(*groups, strict=True)]


def _profile(
    network: Network, streams: Floats, out: Ints, back: Ints, moves_out: Ints, moves_in: Ints
) -> Profile:
    moves, horizon = network.moves, network.horizon
    own = streams.take(np.concatenate([out, back]), axis=0)
    edges = _edges(own, len(out), horizon)
    depart, arrive = moves.depart[moves_out], np.minimum(moves.arrive[moves_in], horizon)
    # Hashing finds the few distinct times among the many edges sooner than sorting does.
    found, distinct = pd.factorize(np.concatenate([edges, depart, arrive, (0.0, horizon)]))
    times = np.sort(distinct)
    taken, brought = (
        np.bincount(times.searchsorted(at), moves.vehicles[rows], len(times))[:-1].astype(np.int64)
        for at, rows in ((depart, moves_out), (arrive, moves_in))
    )
    expected = _expected(own, len(out), times.searchsorted(distinct)[found], times)
    pickups, returns, round_pickups, round_returns = expected
    return Profile(times, pickups, returns, round_pickups, round_returns, taken, brought)


@compiled
def _edges(streams: Floats, leaving: int, horizon: float) -> Floats:
    """Each stream's start and end at this station. The first so many leave it; the rest arrive."""
    edges = np.zeros(2 * len(streams))
    for row in range(len(streams)):
        delay = streams[row, 4] if row >= leaving else 0.0
        for side in range(2):
            edges[2 * row + side] = min(streams[row, side] + delay, horizon)
    return edges


@compiled
def _expected(streams: Floats, leaving: int, places: Ints, times: Floats) -> Floats:
    """Pickups, returns, and the same of round trips, in each step.

    The first `leaving` streams leave the station, and the others arrive. `places` holds each
    stream's start and end, as places in `times`.
    """
    change, opened = np.zeros((4, len(times))), np.zeros((4, len(times)))
    for row in range(len(streams)):
        rate, is_round = streams[row, 5 if row >= leaving else 2], int(streams[row, 3])
        kind = 2 * is_round + (row >= leaving)
        start, end = places[2 * row], places[2 * row + 1]
        change[kind, start] += rate
        change[kind, end] -= rate
        opened[kind, start] += 1
        opened[kind, end] -= 1
    expected = np.zeros((4, len(times) - 1))
    for kind in range(4):
        rate, active = 0.0, 0.0
        for step in range(len(times) - 1):
            active += opened[kind, step]
            # Without an active stream the rate is exactly 0, not what rounding left of the sum.
            rate = max(rate + change[kind, step], 0.0) if active else 0.0
            expected[kind, step] = rate * (times[step + 1] - times[step])
    return expected
