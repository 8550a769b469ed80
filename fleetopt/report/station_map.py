"""The stations on a map that needs no tiles."""

from collections.abc import Mapping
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
from fleetopt.report import markers
from fleetopt.report.projection import Projection
from fleetopt.report.style import GREY, INK, ORANGE, as_text, figure, labels
from fleetopt.sizing.design import Design

MOST_ROUTES = 150
_NAMED = 5
_LONGEST_NAME = 26


def plot_map(instance: Instance, design: AnyDesign) -> go.Figure:
    """Docks, vehicles, change from today and risk, with the planned moves.

    Without coordinates, the stations are charted by vehicles and docks instead.
    """
    rated = (
        design
        if isinstance(design, Design)
        else evaluate(instance, design, partial=True, time_steps=1)
    )
    stations = with_places(instance, rated.stations).dropna(subset="docks")
    risk = stations["failure_probability"]
    views = design_views(stations)
    views["Risk"] = markers.amounts(risk, tick_format=".2~%" if risk.max() > 1e-3 else ".1~e")
    return map_of(instance, stations, views, [f"Modelled risk {percent(q)}" for q in risk])


def with_places(instance: Instance, design: pd.DataFrame) -> pd.DataFrame:
    """Every station, with its name, place and docks today, and what the design gives it."""
    known = instance.stations[["station", "name", "lat", "lon", "docks"]]
    merged = known.rename(columns={"docks": "today"}).merge(
        design.filter(["station", "vehicles", "docks", "failure_probability"]), how="left"
    )
    return merged.assign(change=merged["docks"] - merged["today"])


def has_places(stations: pd.DataFrame) -> bool:
    return bool(stations[["lat", "lon"]].notna().all(axis=1).mean() >= 0.5)


def design_views(stations: pd.DataFrame) -> dict[str, markers.Markers]:
    views = {title: markers.amounts(stations[title.lower()]) for title in ("Docks", "Vehicles")}
    if stations["change"].notna().any():
        views["Change"] = markers.changes(stations["change"])
    return views


def map_of(
    instance: Instance,
    stations: pd.DataFrame,
    views: Mapping[str, markers.Markers],
    remarks: list[str],
) -> go.Figure:
    """Buttons switch between the views. Each station's remark ends its tooltip."""
    for title, view in views.items():
        view["colorbar"]["title"] = {"text": title, "side": "top"}
    first = next(iter(views.values()))
    if has_places(stations):
        projection = Projection.around(stations)
        x, y = projection.east_and_north(stations)
        traces = _routes(instance, projection)
        layout = _map_layout(stations, x, y, np.array(first["color"]))
    else:
        x, y, traces = stations["docks"].to_numpy(), stations["vehicles"].to_numpy(), []
        layout = {"xaxis_title": "Docks", "yaxis_title": "Vehicles at the start", "height": 460}
    points = go.Scatter(
        x=x.tolist(),
        y=y.tolist(),
        mode="markers",
        name="Stations",
        showlegend=False,
        hovertext=_tooltips(stations, remarks),
        hoverinfo="text",
        marker=first,
    )
    # With the marker alone to go by, Plotly would show the last button as the one pressed.
    restyles = {label: {"marker": [marker], "name": [label]} for label, marker in views.items()}
    buttons = [
        {"label": label, "method": "restyle", "args": [restyle, [len(traces)]]}
        for label, restyle in restyles.items()
    ]
    menu: dict[str, Any] = {"type": "buttons", "direction": "right", "buttons": buttons}
    menu |= {"bgcolor": "white", "x": 0, "xanchor": "left", "y": 1.01, "yanchor": "bottom"}
    legend = {"y": 0.0, "x": 1, "xanchor": "right", "bgcolor": "rgba(255,255,255,0.8)"}
    return figure([*traces, points], updatemenus=[menu], legend=legend, **layout)


def _tooltips(stations: pd.DataFrame, remarks: list[str]) -> list[str]:
    def size(station: Any) -> str:
        if np.isnan(station.docks):
            return "Not in this design"
        change = "" if np.isnan(station.change) else f" ({station.change:+.0f} from today)"
        return f"{station.vehicles:.0f} vehicles, {station.docks:.0f} docks{change}"

    rows = zip(labels(stations), stations.itertuples(), remarks, strict=True)
    return [f"<b>{label}</b><br>{size(station)}<br>{remark}" for label, station, remark in rows]


def _routes(instance: Instance, projection: Projection) -> list[go.Scatter]:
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
        for at in projection.east_and_north(instance.stations)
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


def _map_layout(stations: pd.DataFrame, x: Floats, y: Floats, weight: Floats) -> dict[str, Any]:
    radius = np.hypot(x, y)
    # A far-off depot must not shrink the city to a dot; zooming out finds it.
    near = radius <= max(3 * np.nanquantile(radius, 0.95), 0.5)
    span = max(float(np.ptp(x[near])), float(np.ptp(y[near])), 0.5)
    (left, right), (bottom, top) = (
        (a[near].min() - span / 18, a[near].max() + span / 18) for a in (x, y)
    )
    bar = max(km for km in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50, 500) if km <= span / 5)
    scale = {"x": left + bar / 2, "y": bottom, "text": f"{bar:g} km", "yshift": 10}
    names = [_name_at(stations, row, x, y) for row in _heaviest_apart(weight * near, y, span)]
    plain = {"showticklabels": False, "showgrid": False}
    line = {"type": "line", "x0": left, "x1": left + bar, "y0": bottom, "y1": bottom}
    return {
        "height": 640,
        "plot_bgcolor": "#f5f7f9",
        "dragmode": "zoom",
        "xaxis": plain | {"range": [left, right]},
        "yaxis": plain | {"range": [bottom - span / 40, top], "scaleanchor": "x"},
        "annotations": [scale | {"showarrow": False}, *names],
        "shapes": [line | {"line_color": INK}],
    }


def _heaviest_apart(weight: Floats, y: Floats, span: float) -> list[int]:
    """The stations to name: those that weigh most, as long as their labels do not collide."""
    named: list[int] = []
    for row in np.argsort(-weight, kind="stable")[:60]:
        is_clear = all(abs(y[row] - y[other]) > span / 12 for other in named)
        if weight[row] > 0 and is_clear:
            named.append(row)
    return named[:_NAMED]


def _name_at(stations: pd.DataFrame, row: int, x: Floats, y: Floats) -> dict[str, Any]:
    name = stations["name"].iloc[row] or stations["station"].iloc[row]
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1].rstrip() + "…"
    arrow = {"ax": 0, "ay": -24, "arrowwidth": 1, "arrowhead": 0, "arrowcolor": GREY}
    look = {"font_size": 11, "bgcolor": "rgba(255,255,255,0.8)"}
    return {"x": x[row], "y": y[row], "text": as_text(name), **arrow, **look}
