"""The stations on a map that needs no tiles."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fleetopt.core.arrays import Floats
from fleetopt.core.words import percent
from fleetopt.evaluation.evaluate import evaluate
from fleetopt.evaluation.given_design import AnyDesign
from fleetopt.instance.checks import codes
from fleetopt.instance.instance import Instance
from fleetopt.report.style import BLUE, GREY, INK, ORANGE, as_text, figure, labels
from fleetopt.sizing.design import Design

MOST_ROUTES = 150
_KM_PER_DEGREE = 111.2
_NAMED = 5
_SHADES = [[0, "#cfe3f3"], [0.5, "#3f8fc9"], [1, "#08345c"]]


def plot_map(instance: Instance, design: AnyDesign) -> go.Figure:
    """Docks, vehicles, change from today and risk, with the planned moves.

    Without coordinates, the stations are charted by vehicles and docks instead.
    """
    rated = (
        design
        if isinstance(design, Design)
        else evaluate(instance, design, partial=True, time_steps=1)
    )
    return map_of(instance, with_places(instance, rated.stations))


def with_places(instance: Instance, stations: pd.DataFrame) -> pd.DataFrame:
    """A design's rows, with the instance's names, coordinates and docks today."""
    known = instance.stations[["station", "name", "lat", "lon", "docks"]]
    merged = stations[["station", "vehicles", "docks", "failure_probability"]].merge(
        known.rename(columns={"docks": "today"}), on="station"
    )
    return merged.assign(change=merged["docks"] - merged["today"])


def has_places(stations: pd.DataFrame) -> bool:
    return bool(stations[["lat", "lon"]].notna().all(axis=1).mean() >= 0.5)


def map_of(instance: Instance, stations: pd.DataFrame) -> go.Figure:
    views = {"Docks": _amounts(stations["docks"]), "Vehicles": _amounts(stations["vehicles"])}
    if stations["change"].notna().any():
        views["Change"] = _changes(stations["change"].fillna(0))
    views["Risk"] = _amounts(
        stations["failure_probability"],
        ".2~%" if stations["failure_probability"].max() > 1e-3 else ".1~e",
    )
    for title, view in views.items():
        view["colorbar"]["title"] = {"text": title, "side": "top"}
    if has_places(stations):
        x, y = _projected(stations, stations)
        traces, layout = _routes(instance, stations), _map_layout(stations, x, y)
    else:
        x, y, traces = stations["docks"].to_numpy(), stations["vehicles"].to_numpy(), []
        layout = {"xaxis_title": "Docks", "yaxis_title": "Vehicles at the start", "height": 460}
    points = go.Scatter(
        x=x.tolist(),
        y=y.tolist(),
        mode="markers",
        name="Stations",
        showlegend=False,
        customdata=list(range(len(stations))),
        hovertext=_tooltips(stations),
        hoverinfo="text",
        marker=views["Docks"],
    )
    buttons = [
        {"label": label, "method": "restyle", "args": [{"marker": [marker]}, [len(traces)]]}
        for label, marker in views.items()
    ]
    menu: dict[str, Any] = {
        "type": "buttons",
        "direction": "right",
        "buttons": buttons,
        "bgcolor": "white",
    }
    menu |= {"x": 0, "xanchor": "left", "y": 1.01, "yanchor": "bottom"}
    legend = {"y": 0.0, "x": 1, "xanchor": "right", "bgcolor": "rgba(255,255,255,0.8)"}
    return figure([*traces, points], updatemenus=[menu], legend=legend, **layout)


def _sizes(values: pd.Series) -> list[float]:
    """Area stands for the value, so that no view depends on colour."""
    largest = float(np.clip(300 / np.sqrt(len(values)), 9, 34))
    return (3 + (largest - 3) * np.sqrt(values.abs() / (values.abs().max() or 1))).round(1).tolist()


def _amounts(values: pd.Series, tick_format: str = ",") -> dict[str, Any]:
    bar = {"orientation": "h", "thickness": 9, "len": 0.6, "outlinewidth": 0, "nticks": 5}
    return {
        "size": _sizes(values),
        "color": values.tolist(),
        "colorscale": _SHADES,
        "cmin": 0,
        "cmax": float(values.max()) or 1,
        "opacity": 0.85,
        "line": {"color": INK, "width": 0.5},
        "showscale": True,
        "colorbar": bar
        | {"y": 0, "yanchor": "bottom", "yref": "container", "tickformat": tick_format},
    }


def _changes(change: pd.Series) -> dict[str, Any]:
    most = float(change.abs().max()) or 1
    shapes = np.select([change > 0, change < 0], ["triangle-up", "triangle-down"], "circle")
    return _amounts(change, "+,") | {
        "symbol": shapes.tolist(),
        "colorscale": [[0, ORANGE], [0.5, "#f4f4f4"], [1, BLUE]],
        "cmin": -most,
        "cmax": most,
    }


def _tooltips(stations: pd.DataFrame) -> list[str]:
    return [
        f"<b>{label}</b><br>{s.vehicles} vehicles, {s.docks} docks"
        + ("" if np.isnan(s.change) else f" ({s.change:+.0f} from today)")
        + f"<br>Modelled risk {percent(s.failure_probability)}"
        for label, s in zip(labels(stations), stations.itertuples(), strict=True)
    ]


def _projected(places: pd.DataFrame, stations: pd.DataFrame) -> tuple[Floats, Floats]:
    """Kilometres east and north of the median station."""
    lat, lon = stations["lat"].median(), stations["lon"].median()
    east = ((places["lon"] - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    x, y = (np.round(_KM_PER_DEGREE * d.to_numpy(), 3) for d in (east, places["lat"] - lat))
    return x, y


def _routes(instance: Instance, stations: pd.DataFrame) -> list[go.Scatter]:
    plan = instance.rebalancing
    if plan is None or (plan := plan.dropna(subset=["origin", "destination"])).empty:
        return []
    moved = plan.groupby(["origin", "destination"], observed=True)["vehicles"].sum()
    busiest = moved.nlargest(MOST_ROUTES).reset_index()
    ends = [codes(busiest[end]) for end in ("origin", "destination")]
    # The arrow stops short, so that the station's marker does not hide it.
    x, y = (
        np.column_stack([at[ends[0]], 0.15 * at[ends[0]] + 0.85 * at[ends[1]], np.nan * ends[0]])
        .ravel()
        .tolist()
        for at in _projected(instance.stations, stations)
    )
    arrows = {"symbol": "arrow", "angleref": "previous", "size": [0, 8, 0] * len(busiest)}
    name = "Planned moves" + f" ({MOST_ROUTES} busiest routes)" * (len(moved) > MOST_ROUTES)
    line = {"color": ORANGE, "width": 1}
    return [
        go.Scatter(
            x=x,
            y=y,
            mode="lines+markers",
            name=name,
            line=line,
            marker=arrows,
            opacity=0.6,
            hoverinfo="skip",
            showlegend=True,
        )
    ]


def _map_layout(stations: pd.DataFrame, x: Floats, y: Floats) -> dict[str, Any]:
    radius = np.hypot(x, y)
    # A far-off depot must not shrink the city to a dot; zooming out finds it.
    near = radius <= max(3 * np.nanquantile(radius, 0.95), 0.5)
    span = max(float(np.ptp(x[near])), float(np.ptp(y[near])), 0.5)
    (left, right), (bottom, top) = (
        (a[near].min() - span / 18, a[near].max() + span / 18) for a in (x, y)
    )
    bar = max(km for km in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50, 500) if km <= span / 5)
    plain = {"showticklabels": False, "showgrid": False}
    notes = [
        {"x": left + bar / 2, "y": bottom, "text": f"{bar:g} km", "yshift": 10, "showarrow": False}
    ]
    named: list[int] = []
    for row in np.argsort(-stations["docks"].to_numpy(), kind="stable")[:60]:
        is_clear = all(abs(y[row] - y[other]) > span / 12 for other in named)
        if near[row] and is_clear and len(named) < _NAMED:
            named.append(row)
            name = stations["name"].iloc[row] or stations["station"].iloc[row]
            text = as_text(name if len(name) <= 26 else name[:25].rstrip() + "…")
            notes.append(
                {
                    "x": x[row],
                    "y": y[row],
                    "text": text,
                    "ax": 0,
                    "ay": -24,
                    "arrowwidth": 1,
                    "arrowhead": 0,
                }
                | {"arrowcolor": GREY, "font_size": 11, "bgcolor": "rgba(255,255,255,0.8)"}
            )
    return {
        "height": 640,
        "plot_bgcolor": "#f5f7f9",
        "dragmode": "zoom",
        "xaxis": plain | {"range": [left, right]},
        "yaxis": plain | {"range": [bottom - span / 40, top], "scaleanchor": "x"},
        "annotations": notes,
        "shapes": [
            {
                "type": "line",
                "x0": left,
                "x1": left + bar,
                "y0": bottom,
                "y1": bottom,
                "line_color": INK,
            }
        ],
    }
