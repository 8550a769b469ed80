"""Estimate the riders that a move saves, where the vehicles and docks are given."""

import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled
from fleetopt.core.threads import in_threads
from fleetopt.network.profiles import Profile
from fleetopt.tables.kernel import carry_back
from fleetopt.vans.traffic import TOLERANCE, Traffic, column_of

_STEPS = 48  # of the horizon, at least; rates count as constant within each
# Stations are priced apart, so a take from an empty one would pass for a vehicle from nowhere.
_LEAST_CHANCE = 0.8  # that the vehicle, or the free dock, is there
_MOST_EVENTS_AT_ONCE = 30.0


class RiderSavings:
    """From the stock's distribution at a move, and the losses that lie ahead of each stock."""

    def __init__(self, profiles: list[Profile], vehicles: Ints, docks: Ints, times: Floats) -> None:
        horizon = profiles[0].times[-1]
        self._edges = np.union1d(np.linspace(0, horizon, _STEPS + 1), times[times < horizon])
        self._steps = np.minimum(np.searchsorted(self._edges, times), len(self._edges) - 1)
        self._traffic = [Traffic.between(self._edges, p, repeats=False) for p in profiles]
        self._docks = np.minimum(docks, [2 * traffic.reach for traffic in self._traffic])
        self._vehicles = list(map(column_of, vehicles, docks, self._docks))

    def savings(self, stations: Ints) -> Floats:
        return np.stack(in_threads(self._savings_at, stations.tolist()), axis=1)

    def add_move(self, period: int, origin: int, destination: int) -> None:
        self._traffic[origin].taken[self._steps[0, period]] += 1
        self._traffic[destination].brought[self._steps[1, period]] += 1

    def _savings_at(self, station: int) -> Floats:
        """They are -inf where the vehicle, or the free dock, may not be there."""
        traffic, docks = self._traffic[station], int(self._docks[station])
        left = np.maximum(np.arange(docks + 1) - traffic.taken[:, None], 0)
        after_moves = np.minimum(left + traffic.brought[:, None], docks)
        lost, chances = np.zeros((2, len(self._edges), docks + 1))
        chances[0, self._vehicles[station]] = 1.0
        _fill_losses(lost, traffic)
        _fill_chances(chances, after_moves, traffic.pickups, traffic.returns)
        # Column s is for the change between a stock of s and one of s + 1.
        can_take, can_bring = chances[:-1] * (left > 0), chances[:-1] * (after_moves < docks)
        possible = np.array([can_take[:, 1:], can_bring[:, :-1]])
        saved = (possible * np.diff(lost[:-1])).sum(axis=2) * [[1], [-1]]
        saved = np.where(possible.sum(axis=2) >= _LEAST_CHANCE, saved.round(6), -np.inf)
        at_horizon = [-np.inf, -np.inf]
        return np.take_along_axis(np.column_stack([saved, at_horizon]), self._steps, axis=1)


@compiled
def _fill_losses(lost: Floats, traffic: Traffic) -> None:
    """Fill each row with the riders lost from its step on, for each stock."""
    (pickups, returns, taken, brought), docks = traffic, lost.shape[1] - 1
    for step in range(len(pickups) - 1, -1, -1):
        one = slice(step, step + 1)
        events = pickups[one], returns[one], taken[one], brought[one]
        ahead = carry_back(lost[step + 1], *events, docks, 1.0, 1.0, True, TOLERANCE)
        for stock in range(docks + 1):
            lost[step, stock] = ahead[stock]


@compiled
def _fill_chances(chances: Floats, after_moves: Ints, pickups: Floats, returns: Floats) -> None:
    """Fill each row with the stock's distribution at its step's start, by uniformization."""
    docks = chances.shape[1] - 1
    term, following = np.zeros(docks + 1), np.zeros(docks + 1)
    for step in range(len(pickups)):
        now = chances[step + 1]
        for stock in range(docks + 1):
            now[after_moves[step, stock]] += chances[step, stock]
        events = pickups[step] + returns[step]
        pieces = math.ceil(events / _MOST_EVENTS_AT_ONCE)
        for _ in range(pieces):
            mean, count = events / pieces, 0
            for stock in range(docks + 1):
                term[stock], now[stock] = now[stock], 0.0
            weight = math.exp(-mean)
            while count <= mean or weight > TOLERANCE:
                for stock in range(docks + 1):
                    now[stock] += weight * term[stock]
                    following[max(stock - 1, 0)] += term[stock] * pickups[step] / events
                    following[min(stock + 1, docks)] += term[stock] * returns[step] / events
                    term[stock] = 0.0
                term, following, count = following, term, count + 1
                weight *= mean / count
