"""What a move saves of a failure-free design's cost.

A station needs vehicles for the lowest point of its band (the expected stock, give or take a
few standard deviations) and free docks for the highest. Taking or bringing a vehicle shifts the
band from then on.
"""

from statistics import NormalDist

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.network.profiles import Profile

_CHECKPOINTS = 96


class Bands:
    """A smooth estimate of each station's cost, as moves shift its band."""

    def __init__(
        self, profiles: list[Profile], budget: float, vehicle_cost: float, dock_costs: Floats
    ) -> None:
        self.stations = len(profiles)
        self.times = np.linspace(0, profiles[0].times[-1], _CHECKPOINTS + 1)[1:]
        self.stock = np.array([profile.drift(self.times) for profile in profiles])
        spread = np.array([profile.spread(self.times) for profile in profiles])
        deviations = -NormalDist().inv_cdf(min(budget / (2 * len(profiles)), 0.1))
        self._width = deviations * spread
        # Risk falls by the factor e with this many more vehicles: how soft "lowest point" is.
        self._softness = np.maximum(spread[:, -1:], 1) / deviations
        self._activity = np.diff(spread**2, prepend=0, axis=1) + 1e-9
        prices = np.array([vehicle_cost + dock_costs, dock_costs])
        self._prices = prices / (prices[0].mean() or 1)

    def savings(self, stations: Ints, minutes: Floats, change: int) -> Floats:
        stock, width, softness = (
            self.stock[stations],
            self._width[stations],
            self._softness[stations],
        )
        saving = np.zeros((len(stations), len(minutes)))
        for sign, price in zip((-1, 1), self._prices[:, stations, None], strict=True):
            need = (sign * stock + width) / softness
            risk = self._activity[stations] * np.exp(need - need.max(axis=1, keepdims=True))
            before = np.pad(np.cumsum(risk, axis=1), ((0, 0), (1, 0)))
            share = before[:, np.searchsorted(self.times, minutes, side="right")] / before[:, -1:]
            saving -= (
                price * softness * np.log(share + (1 - share) * np.exp(sign * change / softness))
            )
        return saving

    def shift(self, station: int, minute: float, change: int) -> None:
        self.stock[station, self.times > minute] += change
