"""One station's stock over the day, between empty and full."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.words import clock, did_you_mean, quoted
from fleetopt.evaluation.given_design import AnyDesign, checked_design
from fleetopt.instance.instance import Instance
from fleetopt.instance.network import network_of
from fleetopt.instance.profiles import profiles_of
from fleetopt.report.style import BLUE, INK, figure
from fleetopt.tables.days import ObservedDays, Paths

SLOTS = 48
MOST_DAYS = 60
_DEVIATIONS = 1.96


def plot_station_day(instance: Instance, design: AnyDesign, station: str) -> go.Figure:
    """The band of the expected stock, with the most recent observed days on it."""
    rows = checked_design(instance, design, partial=True).iloc[: len(instance.ids)].dropna()
    if station not in set(rows["station"]):
        hint = did_you_mean(str(station), rows["station"])
        raise InputError(f"The design has no station {quoted(station)}.{hint}")
    [curves] = day_curves(instance, rows[rows["station"] == station], MOST_DAYS)
    return day_chart(curves, instance.settings.horizon_min)


def day_curves(instance: Instance, stations: pd.DataFrame, most_days: int) -> list[dict[str, Any]]:
    """For each row of a design, what `day_chart` draws."""
    network = network_of(instance)
    profiles, history = profiles_of(network), instance.history
    days = None if history is None or history.empty else ObservedDays(instance, network, profiles)
    minutes = np.linspace(0, network.horizon, SLOTS + 1)
    curves = []
    for number, row in zip(
        instance.ids.get_indexer(stations["station"]), stations.itertuples(), strict=True
    ):
        profile = profiles[number]
        seen = []
        if days is not None and days.is_open[number].any():
            seen = _closest_calls(days.paths(number), minutes, row.vehicles, row.docks)[-most_days:]
        curves.append(
            {
                "docks": int(row.docks),
                "mean": (row.vehicles + profile.drift(minutes) + profile.moved(minutes))
                .round(1)
                .tolist(),
                "width": (_DEVIATIONS * profile.spread(minutes)).round(1).tolist(),
                "days": seen,
            }
        )
    return curves


def day_chart(curves: dict[str, Any], horizon: float) -> go.Figure:
    """page.js redraws these traces, by their order, for another station."""
    minutes, docks = np.linspace(0, horizon, SLOTS + 1).tolist(), curves["docks"]
    mean, width = np.array(curves["mean"]), np.array(curves["width"])
    edge = {"x": minutes, "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    wall: dict[str, Any] = {
        "x": [0, horizon],
        "mode": "lines+text",
        "line": {"color": INK, "width": 2},
    }
    wall |= {"showlegend": False, "hoverinfo": "skip", "textposition": "top right"}
    traces = [
        go.Scatter(y=(mean - width).tolist(), showlegend=False, **edge),
        go.Scatter(
            y=(mean + width).tolist(),
            fill="tonexty",
            fillcolor="rgba(11,98,164,0.18)",
            name="95% band (Poisson)",
            **edge,
        ),
        go.Scatter(
            x=[*minutes, None] * len(curves["days"]),
            y=[stock for day in curves["days"] for stock in (*day, None)],
            mode="lines",
            line={"color": "rgba(60,70,80,0.4)", "width": 1},
            name="Observed days",
            hoverinfo="skip",
        ),
        go.Scatter(
            x=minutes,
            y=mean.tolist(),
            mode="lines",
            line={"color": BLUE, "width": 3},
            name="Expected",
            hovertemplate="%{y:.0f} vehicles<extra></extra>",
        ),
        go.Scatter(y=[0, 0], text=["Empty", ""], **wall),
        go.Scatter(y=[docks, docks], text=["Full", ""], **wall),
    ]
    ticks = np.linspace(0, horizon, 7)
    return figure(
        traces,
        420,
        xaxis={
            "tickvals": ticks.tolist(),
            "ticktext": list(map(clock, ticks)),
            "range": [0, horizon],
        },
        yaxis={"title_text": "Vehicles at the station"},
    )


def _closest_calls(paths: Paths, minutes: Floats, vehicles: int, docks: int) -> list[list[int]]:
    """Each day's stock where it came nearest to a wall in each slot, which hides no failure."""
    stock = vehicles + paths.change
    cell = paths.day * len(minutes) + np.searchsorted(minutes, paths.minute)
    order = np.lexsort((np.minimum(stock, docks - stock), cell))
    first = order[np.diff(cell[order], prepend=-1) > 0]
    return np.rint(stock[first]).astype(int).reshape(-1, len(minutes)).tolist()
