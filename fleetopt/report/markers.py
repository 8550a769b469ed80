"""Turn a quantity into map markers. Area stands for it, so that no view depends on colour."""

from typing import Any

import numpy as np
import pandas as pd

from fleetopt.report.style import BLUE, INK, ORANGE

Markers = dict[str, Any]

BLUES = ("#cfe3f3", "#3f8fc9", "#08345c")
ORANGES = ("#fde8d4", "#e9802f", "#7a2a00")
_SMALLEST_PIXELS = 4


def amounts(
    values: pd.Series,
    most: float | None = None,
    shades: tuple[str, ...] = BLUES,
    tick_format: str = ",",
) -> Markers:
    """`most` gets the largest marker; by default that is the largest value."""
    values = values.fillna(0).astype(float)
    most = most or float(values.abs().max()) or 1
    largest = float(np.clip(300 / np.sqrt(len(values)), 9, 34))
    sizes = _SMALLEST_PIXELS + (largest - _SMALLEST_PIXELS) * np.sqrt(values.abs() / most)
    bar = {"orientation": "h", "thickness": 9, "len": 0.6, "outlinewidth": 0, "nticks": 5}
    bar |= {"y": 0, "yanchor": "bottom", "yref": "container", "tickformat": tick_format}
    return {
        "size": sizes.round(1).tolist(),
        "color": values.tolist(),
        "colorscale": [[place / 2, shade] for place, shade in enumerate(shades)],
        "cmin": 0,
        "cmax": most,
        "opacity": 0.85,
        "line": {"color": INK, "width": 0.5},
        "showscale": True,
        "colorbar": bar,
    }


def changes(change: pd.Series) -> Markers:
    change = change.fillna(0).astype(float)
    markers = amounts(change, shades=(ORANGE, "#f4f4f4", BLUE), tick_format="+,")
    shapes = np.select([change > 0, change < 0], ["triangle-up", "triangle-down"], "circle")
    return markers | {"symbol": shapes.tolist(), "cmin": -markers["cmax"]}
