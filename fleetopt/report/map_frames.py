"""What part of the world the map shows, with its scale and a few names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fclusterdata

from fleetopt.core.arrays import Floats, Mask
from fleetopt.report.style import GREY, INK, as_text

_TOWNS_APART_KM = 10  # further than all but a few rides
_MOST_TO_CLUSTER = 3000  # clustering takes the square of this in memory
_NAMED = 5
_LONGEST_NAME = 26


@dataclass(frozen=True)
class Spots:
    """Stations on the map, in kilometres; NaN without a place."""

    stations: pd.DataFrame
    x: Floats
    y: Floats


def frames_of(spots: Spots, pickups: Floats, weight: Floats) -> dict[str, dict[str, Any]]:
    """Plotly layouts, the first to open with. The stations of most `weight` are named.

    A far depot or a second town must not shrink the busiest one to a dot.
    """
    is_placed = ~np.isnan(spots.x + spots.y)
    areas = {"All stations": is_placed}
    if 1 < is_placed.sum() <= _MOST_TO_CLUSTER:
        town = np.zeros(len(is_placed), dtype=int)
        places = np.column_stack([spots.x, spots.y])[is_placed]
        town[is_placed] = fclusterdata(places, _TOWNS_APART_KM, criterion="distance")
        is_busiest = town == np.bincount(town, pickups * is_placed).argmax()
        if town.max() > 1 and (is_busiest & is_placed).sum() > 1:
            areas = {"Busiest area": is_busiest} | areas
    return {title: _frame(spots, shown, weight) for title, shown in areas.items()}


def _frame(spots: Spots, shown: Mask, weight: Floats) -> dict[str, Any]:
    x, y = spots.x[shown], spots.y[shown]
    span = max(float(np.ptp(x)), float(np.ptp(y)), 0.5)
    (left, right), (bottom, top) = ((a.min() - span / 18, a.max() + span / 18) for a in (x, y))
    bar = max(km for km in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50, 500) if km <= span / 5)
    scale = {"x": left + bar / 2, "y": bottom, "text": f"{bar:g} km", "yshift": 10}
    names = [_name_at(spots, row) for row in _heaviest_apart(weight * shown, spots.y, span)]
    line = {"type": "line", "x0": left, "x1": left + bar, "y0": bottom, "y1": bottom}
    return {
        "xaxis.range": [left, right],
        "yaxis.range": [bottom - span / 40, top],
        "annotations": [scale | {"showarrow": False}, *names],
        "shapes": [line | {"line": {"color": INK}}],
    }


def _heaviest_apart(weight: Floats, y: Floats, span: float) -> list[int]:
    """The stations to name: those that weigh most, as long as their labels do not collide."""
    named: list[int] = []
    for row in np.argsort(-weight, kind="stable")[:60]:
        is_clear = all(abs(y[row] - y[other]) > span / 12 for other in named)
        if weight[row] > 0 and is_clear:
            named.append(row)
    return named[:_NAMED]


def _name_at(spots: Spots, row: int) -> dict[str, Any]:
    name = spots.stations["name"].iloc[row] or spots.stations["station"].iloc[row]
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1].rstrip() + "…"
    arrow = {"ax": 0, "ay": -24, "arrowwidth": 1, "arrowhead": 0, "arrowcolor": GREY}
    look = {"font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.8)"}
    return {"x": spots.x[row], "y": spots.y[row], "text": as_text(name), **arrow, **look}
