"""Draw the charts that set the three methods side by side."""

import numpy as np
import plotly.graph_objects as go

from fleetopt.core.errors import InputError
from fleetopt.core.words import percent
from fleetopt.report.style import BLUE, GREY, INK, ORANGE, figure, labels
from fleetopt.studies.compare import Comparison

_LOOKS = {
    "exact": (BLUE, "solid", "circle"),
    "heuristic": (ORANGE, "dash", "diamond-open"),
    "equal": (GREY, "dot", "square"),
}


def plot_cost_curve(comparison: Comparison) -> go.Figure:
    """Cost against promised reliability, from `compare` with several budgets."""
    table = comparison.table.dropna(subset="cost").sort_values("budget")
    traces = []
    for method, (colour, dash, symbol) in _LOOKS.items():
        rows = table[table["method"] == method]
        tooltips = [
            f"{method}, accepted risk {percent(r.budget)}<br>cost {r.cost:,.0f}: "
            f"{r.vehicles:,} vehicles, {r.docks:,} docks"
            for r in rows.itertuples()
        ]
        traces.append(
            go.Scatter(
                x=rows["budget"].tolist(),
                y=rows["cost"].tolist(),
                name=method.capitalize(),
                mode="lines+markers",
                line={"color": colour, "dash": dash},
                marker={"symbol": symbol, "size": 8},
                hovertext=tooltips,
                hoverinfo="text",
            )
        )
    budgets = sorted(set(comparison.table["budget"]))
    return figure(
        traces,
        xaxis={
            "type": "log",
            "autorange": "reversed",
            "tickvals": budgets,
            "ticktext": [f"{100 * (1 - budget):.12g}%" for budget in budgets],
            "title_text": "Promised chance of no failure",
        },
        yaxis={"title_text": "Cost", "rangemode": "tozero", "tickformat": ",~r"},
    )


def plot_budget_split(comparison: Comparison, budget: float | None = None) -> go.Figure:
    """Each station's share of the budget in the exact design, against the uniform split."""
    budget = comparison.table["budget"].iloc[0] if budget is None else budget
    exact, other = (comparison.designs.get((budget, method)) for method in ("exact", "heuristic"))
    if exact is None:
        raise InputError(f"The comparison has no exact design for the budget {budget:g}.")
    stations = exact.stations
    share = stations["failure_probability"] / budget * len(stations)
    saved = 0 * share if other is None else other.stations["cost"] - stations["cost"]
    tooltips = np.array(
        [
            f"<b>{label}</b><br>{times:.2g} times the uniform share"
            + f"<br>cost {-saving + 0:+,.4g} against the heuristic" * (other is not None)
            for label, times, saving in zip(labels(stations), share, saved, strict=True)
        ]
    )
    size = 8 if len(stations) < 500 else 5
    traces = [
        go.Scatter(
            x=stations["docks"][rows].tolist(),
            y=share[rows].round(4).tolist(),
            mode="markers",
            name=name,
            marker={"color": colour, "symbol": symbol, "size": size, "opacity": 0.75},
            hovertext=tooltips[rows].tolist(),
            hoverinfo="text",
        )
        for name, rows, colour, symbol in (
            ("Cheaper", saved > 0, BLUE, "triangle-down"),
            ("Same cost" if other else "Stations", saved == 0, GREY, "circle-open"),
            ("Dearer", saved < 0, ORANGE, "triangle-up"),
        )
        if rows.any()
    ]
    chart = figure(
        traces,
        showlegend=True,
        xaxis={"title_text": "Station size (docks)", "rangemode": "tozero"},
        yaxis={"title_text": "Share of the risk (uniform = 1)", "rangemode": "tozero"},
    )
    return chart.add_hline(
        1,
        line={"color": INK, "dash": "dash", "width": 1},
        annotation={"text": "uniform split"},
        annotation_position="bottom right",
    )
