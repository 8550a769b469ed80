"""Chart one station's stock over the day, between empty and full."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import clock, did_you_mean, quoted
from fleetopt.designs.reading import AnyDesign, checked_design
from fleetopt.evaluation.demand_cache import expected_riders
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import weighted_kinds, year_of
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.report.style import BLUE, INK, figure
from fleetopt.tables.observed_days import ObservedDays, StockPaths

SLOTS = 48
MOST_DAYS = 60
_DEVIATIONS = 1.96


def plot_station_day(instance: Instance, design: AnyDesign, station: str) -> go.Figure:
    """The band of the expected stock, with the most recent observed days on it."""
    instance = _busiest_season(instance)
    rows = checked_design(instance, design, partial=True).iloc[: len(instance.ids)].dropna()
    if station not in set(rows["station"]):
        hint = did_you_mean(str(station), rows["station"])
        raise InputError(f"The design has no station {quoted(station)}.{hint}")
    [curves] = day_curves(instance, [instance.ids.get_loc(station)], MOST_DAYS)
    [row] = rows[rows["station"] == station].itertuples()
    return day_chart(curves, int(row.vehicles), int(row.docks), instance.settings.horizon_min)


def day_curves(instance: Instance, stations: Iterable[int], most_days: int) -> list[dict[str, Any]]:
    """Each station's change of stock since the morning, which is the same under any design.

    Of several kinds of day, it is the commonest, in the busiest season.
    """
    _, instance = max(weighted_kinds(_busiest_season(instance)), key=lambda kind: kind[0])
    network = network_of(instance)
    profiles, history = profiles_of(network), instance.history
    days = None if history is None or history.empty else ObservedDays(instance, network, profiles)
    minutes = np.linspace(0, network.horizon, SLOTS + 1)
    curves = []
    for number in stations:
        profile = profiles[number]
        lowest = highest = np.zeros((0, len(minutes)), dtype=int)
        if days is not None and days.is_open[number].any():
            lowest, highest = _extremes_by_slot(days.paths(number), minutes)
        curves.append(
            {
                "mean": (profile.drift(minutes) + profile.moved(minutes)).round(1).tolist(),
                "width": (_DEVIATIONS * profile.spread(minutes)).round(1).tolist(),
                "lowest": lowest[-most_days:].tolist(),
                "highest": highest[-most_days:].tolist(),
            }
        )
    return curves


def _busiest_season(instance: Instance) -> Instance:
    seasons = [instance.season(name) for name in year_of(instance).open_names]
    return max(seasons, key=expected_riders) if seasons else instance


def day_chart(curves: dict[str, Any], vehicles: int, docks: int, horizon: float) -> go.Figure:
    """page.js redraws these traces, by their order, for another station or option."""
    minutes = np.linspace(0, horizon, SLOTS + 1).tolist()
    mean, lowest, highest = (vehicles + np.array(curves[k]) for k in ("mean", "lowest", "highest"))
    width = np.array(curves["width"])
    # Each slot shows the stock that came nearest to a wall, which hides no failure.
    days = np.where(lowest <= docks - highest, lowest, highest).tolist()
    edge = {"x": minutes, "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    band = {"fill": "tonexty", "fillcolor": "rgba(11,98,164,0.18)", "name": "95% band (Poisson)"}
    wall: dict[str, Any] = {"x": [0, horizon], "mode": "lines+text", "textposition": "top right"}
    wall |= {"line": {"color": INK, "width": 2}, "showlegend": False, "hoverinfo": "skip"}
    traces = [
        go.Scatter(y=(mean - width).tolist(), showlegend=False, **edge),
        go.Scatter(y=(mean + width).tolist(), **band, **edge),
        go.Scatter(
            x=[*minutes, None] * len(days),
            y=[stock for day in days for stock in (*day, None)],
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
    ticks = np.linspace(0, horizon, 7).tolist()
    hours = {"tickvals": ticks, "ticktext": list(map(clock, ticks)), "range": [0, horizon]}
    return figure(traces, 420, xaxis=hours, yaxis={"title_text": "Vehicles at the station"})


def _extremes_by_slot(paths: StockPaths, minutes: Floats) -> tuple[Ints, Ints]:
    """The lowest and highest change of each day (rows) in each slot."""
    cell = paths.day * len(minutes) + np.searchsorted(minutes, paths.minute)
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    change = np.rint(paths.change).astype(int)
    lowest, highest = (extreme.reduceat(change, starts) for extreme in (np.minimum, np.maximum))
    return lowest.reshape(-1, len(minutes)), highest.reshape(-1, len(minutes))
