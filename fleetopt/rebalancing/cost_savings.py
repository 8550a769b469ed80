"""Estimate what a move saves of a failure-free design's cost.

A station needs vehicles for the lowest point of its band (the expected stock, give or take a
few standard deviations) and free docks for the highest. Taking or bringing a vehicle shifts the
band from then on.
"""

from statistics import NormalDist

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Price
from fleetopt.network.profiles import Profile

_CHECKPOINTS = 96


class CostSavings:
    """A smooth estimate of each station's cost, as moves shift its band."""

    def __init__(self, instance: Instance, profiles: list[Profile], times: Floats) -> None:
        checkpoints = np.linspace(0, profiles[0].times[-1], _CHECKPOINTS + 1)[1:]
        self._next_checkpoint = np.searchsorted(checkpoints, times, side="right")
        self._stock = np.array([profile.drift(checkpoints) for profile in profiles])
        spread = np.array([profile.spread(checkpoints) for profile in profiles])
        budget, costs = instance.settings.budget, instance.settings.costs
        deviations = -NormalDist().inv_cdf(min(budget / (2 * len(profiles)), 0.1))
        self._width = deviations * spread
        # Risk falls by the factor e with this many more vehicles: how soft "lowest point" is.
        self._softness = np.maximum(spread[:, -1:], 1) / deviations
        self._activity = np.diff(spread**2, prepend=0, axis=1) + 1e-9
        dock_costs = instance.stations["dock_cost"].fillna(Price.of(costs.dock).yearly).to_numpy()
        prices = np.array([Price.of(costs.vehicle).yearly + dock_costs, dock_costs])
        self._prices = prices / (prices[0].mean() or 1)

    def savings(self, stations: Ints) -> Floats:
        softness = self._softness[stations]
        savings = np.zeros((2, len(stations), self._next_checkpoint.shape[1]))
        for sign, price in zip((-1, 1), self._prices[:, stations, None], strict=True):
            need = (sign * self._stock[stations] + self._width[stations]) / softness
            risk = self._activity[stations] * np.exp(need - need.max(axis=1, keepdims=True))
            before = np.pad(np.cumsum(risk, axis=1), ((0, 0), (1, 0)))
            for end, change in enumerate((-1, 1)):
                share = before[:, self._next_checkpoint[end]] / before[:, -1:]
                risk_left = share + (1 - share) * np.exp(sign * change / softness)
                savings[end] -= price * softness * np.log(risk_left)
        return savings

    def add_move(self, period: int, origin: int, destination: int) -> None:
        self._stock[origin, self._next_checkpoint[0, period] :] -= 1
        self._stock[destination, self._next_checkpoint[1, period] :] += 1
