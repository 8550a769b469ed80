"""Give all charts the same look, and make text safe to show in them."""

import html
import json
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from fleetopt.core.records import records, station_label
from fleetopt.core.words import printable

INK, GREY, GRID = "#1c2733", "#6b7785", "#e6eaee"
BLUE, ORANGE = "#0b62a4", "#c75300"
_FONTS = "system-ui, -apple-system, Segoe UI, Roboto, sans-serif"


def figure(traces: list[Any], height: int = 380, **layout: Any) -> go.Figure:
    axis = {"gridcolor": GRID, "zeroline": False, "automargin": True, "title_standoff": 8}
    usual = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": _FONTS, "size": 13, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
        "hovermode": "closest",
        "dragmode": False,
        "xaxis": axis,
        "yaxis": axis,
    }
    # Given at once, the layout spares Plotly from loading its default template for each chart.
    return go.Figure(traces, usual).update_layout(**layout)


def as_json(chart: go.Figure) -> dict[str, Any]:
    return json.loads(chart.to_json())


def as_text(text: str) -> str:
    """Plotly reads a little HTML in its labels, and $ as the start of a formula in notebooks."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;")


def labels(stations: pd.DataFrame) -> list[str]:
    return [as_text(station_label(s)) for s in records(stations.filter(["station", "name"]))]
