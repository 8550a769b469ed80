"""Draw the stations on a map that needs no tiles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fleetopt.core.words import percent
from fleetopt.designs.design import Design
from fleetopt.designs.reading import AnyDesign
from fleetopt.evaluation.evaluate import evaluate
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes
from fleetopt.instance.unlimited import is_marked
from fleetopt.report import markers
from fleetopt.report.map_frames import frames_of
from fleetopt.report.projection import Projection
from fleetopt.report.style import ORANGE, figure, labels

CHARGES = "⚡"
_MOST_ROUTES = 150
_NO_AXIS = {"showticklabels": False, "showgrid": False}
_MAP_LAYOUT: dict[str, Any] = {"height": 640, "plot_bgcolor": "#f5f7f9", "dragmode": "zoom"}
_MAP_LAYOUT |= {"xaxis": _NO_AXIS, "yaxis": _NO_AXIS | {"scaleanchor": "x"}}


def plot_map(instance: Instance, design: AnyDesign) -> go.Figure:
    """Docks, vehicles, change from today and risk, with the planned moves.

    Without coordinates, the stations are charted by vehicles and docks instead.
    """
    if isinstance(design, Design):
        rated = design.stations
    else:
        rated = evaluate(instance, design, partial=True, time_steps=1).stations
    stations = with_places(instance, rated).dropna(subset="docks")
    risk = stations["failure_probability"]
    views = design_views(stations)
    views["Risk"] = markers.amounts(risk, tick_format=".2~%" if risk.max() > 1e-3 else ".1~e")
    return map_of(instance, stations, views, [f"Modelled risk {percent(q)}" for q in risk])


def with_places(instance: Instance, design: pd.DataFrame) -> pd.DataFrame:
    """Every station, with its name, place and docks today, and what the design gives it."""
    known = instance.stations[["station", "name", "lat", "lon", "docks"]]
    merged = known.rename(columns={"docks": "today"}).merge(
        design.filter(regex="^(station|vehicles.*|docks|charging|failure_probability)$"), how="left"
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
        pickups = instance.demand.groupby("origin", observed=False)["trips"].sum()
        pickups = pickups.reindex(stations["station"]).to_numpy()
        frames = frames_of(stations.assign(x=x, y=y, pickups=pickups, weight=first["color"]))
        layout = _MAP_LAYOUT | next(iter(frames.values()))
    else:
        x, y = stations["docks"].to_numpy(), stations["vehicles"].to_numpy()
        traces, frames = [], {}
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
    if (is_charging := is_marked(stations, "charging")).any():
        marks = [CHARGES * is_own for is_own in is_charging.tolist()]
        points.update(
            mode="markers+text", text=marks, textposition="bottom center", textfont_size=20
        )
    # With the marker alone to go by, Plotly would show the last button as the one pressed.
    restyles = {label: {"marker": [marker], "name": [label]} for label, marker in views.items()}
    buttons = [
        {"label": label, "method": "restyle", "args": [restyle, [len(traces)]]}
        for label, restyle in restyles.items()
    ]
    menus = [_menu(buttons, x=0, xanchor="left", y=1.01, yanchor="bottom")]
    if len(frames) > 1:
        areas = [{"label": t, "method": "relayout", "args": [f]} for t, f in frames.items()]
        menus.append(_menu(areas, x=0.995, xanchor="right", y=0.995, yanchor="top"))
    legend = {"y": 0.0, "x": 1, "xanchor": "right", "bgcolor": "rgba(255,255,255,0.8)"}
    return figure([*traces, points], updatemenus=menus, legend=legend, **layout)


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
    busiest = moved.nlargest(_MOST_ROUTES).reset_index()
    origin, destination = codes(busiest["origin"]), codes(busiest["destination"])
    # The arrow stops short, so that the station's marker does not hide it. NaN ends its line.
    x, y = (
        np.column_stack([at[origin], 0.15 * at[origin] + 0.85 * at[destination], np.nan * origin])
        for at in projection.east_and_north(instance.stations)
    )
    arrows = go.Scatter(
        x=x.ravel().tolist(),
        y=y.ravel().tolist(),
        mode="lines+markers",
        name="Planned moves" + f" ({_MOST_ROUTES} busiest routes)" * (len(moved) > _MOST_ROUTES),
        line={"color": ORANGE, "width": 1},
        marker={"symbol": "arrow", "angleref": "previous", "size": [0, 8, 0] * len(busiest)},
        opacity=0.6,
        hoverinfo="skip",
        showlegend=True,
    )
    return [arrows]


def _menu(buttons: list[dict[str, Any]], **place: Any) -> dict[str, Any]:
    return {"type": "buttons", "direction": "right", "buttons": buttons, "bgcolor": "white"} | place
