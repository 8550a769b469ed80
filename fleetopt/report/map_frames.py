"""Choose the part of the world that the map shows, with its scale and a few names."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fclusterdata

from fleetopt.report.style import GREY, INK, as_text

_TOWNS_APART_KM = 10  # further than all but a few rides
_MOST_TO_CLUSTER = 3000  # clustering takes the square of this in memory
_NAMED = 5
_LONGEST_NAME = 26


def frames_of(stations: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Plotly layouts, the first to open with. A far depot must not shrink the town to a dot.

    The stations have `x` and `y` in kilometres, `pickups`, and a `weight` that earns them a name.
    """
    placed = stations.dropna(subset=["x", "y"])
    areas = {"All stations": placed}
    if 1 < len(placed) <= _MOST_TO_CLUSTER:
        town = fclusterdata(placed[["x", "y"]], _TOWNS_APART_KM, criterion="distance")
        busiest = placed[town == np.bincount(town, placed["pickups"]).argmax()]
        if 1 < len(busiest) < len(placed):
            areas = {"Busiest area": busiest} | areas
    return {title: _frame(shown) for title, shown in areas.items()}


def _frame(stations: pd.DataFrame) -> dict[str, Any]:
    x, y = stations["x"], stations["y"]
    span = max(float(np.ptp(x)), float(np.ptp(y)), 0.5)
    (left, right), (bottom, top) = ((a.min() - span / 18, a.max() + span / 18) for a in (x, y))
    bar = max(km for km in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50, 500) if km <= span / 5)
    scale = {"x": left + bar / 2, "y": bottom, "text": f"{bar:g} km", "yshift": 10}
    line = {"type": "line", "x0": left, "x1": left + bar, "y0": bottom, "y1": bottom}
    return {
        "xaxis.range": [left, right],
        "yaxis.range": [bottom - span / 40, top],
        "annotations": [scale | {"showarrow": False}, *_names(stations, span)[:_NAMED]],
        "shapes": [line | {"line": {"color": INK}}],
    }


def _names(stations: pd.DataFrame, span: float) -> list[dict[str, Any]]:
    """Labels for the stations that weigh most, as long as they do not collide."""
    labels: list[dict[str, Any]] = []
    arrow = {"ax": 0, "ay": -24, "arrowwidth": 1, "arrowhead": 0, "arrowcolor": GREY}
    look = {"font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.8)"}
    for row in stations.sort_values("weight", ascending=False, kind="stable")[:60].itertuples():
        if row.weight > 0 and all(abs(row.y - other["y"]) > span / 12 for other in labels):
            name = row.name or row.station
            if len(name) > _LONGEST_NAME:
                name = name[: _LONGEST_NAME - 1].rstrip() + "…"
            labels.append({"x": row.x, "y": row.y, "text": as_text(name), **arrow, **look})
    return labels
