"""What a move saves in riders, where the vehicles and docks are given."""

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


class Losses:
    """Each station's expected lost trips, from the stock's distribution at a move and the losses
    that lie ahead of each stock. Moves can be planned at the given `minutes`."""

    def __init__(
        self, profiles: list[Profile], vehicles: Ints, docks: Ints, minutes: Floats
    ) -> None:
        self.stations, horizon = len(profiles), profiles[0].times[-1]
        self._edges = np.union1d(np.linspace(0, horizon, _STEPS + 1), minutes[minutes < horizon])
        self._traffic = [Traffic.between(self._edges, p, repeats=False) for p in profiles]
        self._docks = np.minimum(docks, [2 * traffic.reach for traffic in self._traffic])
        self._vehicles = list(map(column_of, vehicles, docks, self._docks))

    def savings(self, stations: Ints, minutes: Floats, change: int) -> Floats:
        steps = np.minimum(np.searchsorted(self._edges, minutes), len(self._edges) - 1)

        def at(station: int) -> Floats:
            design = int(self._vehicles[station]), int(self._docks[station])
            return _savings(self._traffic[station], *design, change)[steps]

        return np.reshape(in_threads(at, stations.tolist()), (len(stations), len(minutes)))

    def shift(self, station: int, minute: float, change: int) -> None:
        traffic = self._traffic[station]
        moved = traffic.brought if change > 0 else traffic.taken
        moved[np.searchsorted(self._edges, minute)] += abs(change)


@compiled
def _savings(traffic: Traffic, vehicles: int, docks: int, change: int) -> Floats:
    """Riders saved by one vehicle more or fewer at each edge; -inf where it may not be possible."""
    pickups, returns, taken, brought = traffic
    steps = len(pickups)
    lost = np.zeros((steps + 1, docks + 1))
    for step in range(steps - 1, -1, -1):
        one = slice(step, step + 1)
        events = pickups[one], returns[one], taken[one], brought[one]
        ahead = carry_back(lost[step + 1], *events, docks, 1.0, 1.0, True, TOLERANCE)
        for stock in range(docks + 1):
            lost[step, stock] = ahead[stock]

    savings = np.full(steps + 1, -np.inf)
    chances: Floats = np.zeros(docks + 1)
    chances[vehicles] = 1.0
    for step in range(steps):
        saving, possible, moved = 0.0, 0.0, np.zeros(docks + 1)
        for stock in range(docks + 1):
            after = min(max(stock - taken[step], 0) + brought[step], docks)
            moved[after] += chances[stock]
            if 0 <= stock + change <= docks and (
                stock > taken[step] if change < 0 else after < docks
            ):
                possible += chances[stock]
                saving += chances[stock] * (lost[step, stock] - lost[step, stock + change])
        if possible >= _LEAST_CHANCE:
            savings[step] = round(saving, 6)
        chances = _carry_forward(moved, pickups[step], returns[step])
    return savings


@compiled
def _carry_forward(chances: Floats, pickups: float, returns: float) -> Floats:
    """The stock's distribution after so many expected events, by uniformization."""
    events, docks = pickups + returns, len(chances) - 1
    pieces = math.ceil(events / _MOST_EVENTS_AT_ONCE)
    for _ in range(pieces):
        mean, count = events / pieces, 0
        weight, term, chances = math.exp(-mean), chances, np.zeros(docks + 1)
        while count <= mean or weight > TOLERANCE:
            following = np.zeros(docks + 1)
            for stock in range(docks + 1):
                chances[stock] += weight * term[stock]
                following[max(stock - 1, 0)] += term[stock] * pickups / events
                following[min(stock + 1, docks)] += term[stock] * returns / events
            term, count = following, count + 1
            weight *= mean / count
    return chances
