"""Convert degrees into the map's kilometres."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats

_EQUATOR_KM = 40_030
_FURTHEST_LATITUDE = 85  # where street tiles end


@dataclass(frozen=True)
class Projection:
    """Web Mercator, which street tiles use, in kilometres from the median station.

    `x` and `y` are that station on the world's square, from 0 to 1, and `km` is the square's side.
    """

    x: float
    y: float
    km: float

    @classmethod
    def around(cls, stations: pd.DataFrame) -> "Projection":
        lat, lon = stations["lat"].median(), stations["lon"].median()
        x, y = _on_the_square(np.array(lat), np.array(lon))
        return cls(float(x), float(y), _EQUATOR_KM * math.cos(math.radians(lat)))

    def east_and_north(self, places: pd.DataFrame) -> tuple[Floats, Floats]:
        x, y = _on_the_square(places["lat"].to_numpy(), places["lon"].to_numpy())
        east = (x - self.x + 0.5) % 1 - 0.5  # the short way round
        return np.round(self.km * east, 3), np.round(self.km * (self.y - y), 3)


def _on_the_square(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    angle = np.radians(np.clip(lat, -_FURTHEST_LATITUDE, _FURTHEST_LATITUDE))
    return lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(angle)) / (2 * np.pi)
