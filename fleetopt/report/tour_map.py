"""Where things go on a printed map of tours."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.report.projection import Projection

WIDTH = 680
_HEIGHTS = (160, 380)  # the least and the most
_MARGIN = 30
_LEAST_KM = 0.5  # a map shows at least so much


@dataclass(frozen=True)
class TourMap:
    """`spots` has `x` and `y`, from the top left, for each station within the map."""

    height: int
    spots: pd.DataFrame
    scale_km: float
    scale_length: float

    @classmethod
    def around(cls, stations: pd.DataFrame, visited: pd.Series) -> "TourMap | None":
        """A map that just holds the visited stations; None if none of them has a place."""
        placed = stations.dropna(subset=["lat", "lon"]).set_index("station")
        is_visited = placed.index.isin(visited)
        if not is_visited.any():
            return None
        east, north = Projection.around(placed[is_visited]).east_and_north(placed)
        km = np.column_stack([east, -north])
        low, high = km[is_visited].min(axis=0), km[is_visited].max(axis=0)
        extent = np.maximum(high - low, _LEAST_KM)
        per_km = ((np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / extent).min()
        height = max(round(extent[1] * per_km) + 2 * _MARGIN, _HEIGHTS[0])
        size = np.array([WIDTH, height])
        points = (size / 2 + per_km * (km - (low + high) / 2)).round(1)
        spots = pd.DataFrame(points, placed.index, ["x", "y"])
        scale_km = _round_below(WIDTH / 5 / per_km)
        is_within = ((points >= 0) & (points <= size)).all(axis=1)
        return cls(height, spots[is_within], scale_km, round(scale_km * per_km, 1))

    def route(self, stations: pd.Series) -> str:
        """These stations in order, as the points of an SVG line."""
        spots = self.spots.reindex(stations).dropna()
        return " ".join(f"{x},{y}" for x, y in spots.itertuples(index=False))


def _round_below(km: float) -> float:
    power = 10.0 ** math.floor(math.log10(km))
    return max(step * power for step in (1, 2, 5) if step * power <= km or step == 1)
