"""Chart the swaps and their cost against the number of stations that charge."""

import plotly.graph_objects as go

from fleetopt.report.style import BLUE, INK, ORANGE, as_text, figure
from fleetopt.studies.plan.charging import ChargingStudy


def charging_charts(study: ChargingStudy) -> dict[str, go.Figure]:
    charts = {"swaps-chart": _chart(study, "swaps_per_day", "Swaps a day", BLUE)}
    if study.is_priced:
        title = f"Swaps and charging<br>{as_text(study.option.money['currency'])} a year"
        charts["charging-chart"] = _chart(study, "cost", title, ORANGE)
    return charts


def _chart(study: ChargingStudy, column: str, title: str, colour: str) -> go.Figure:
    is_own = study.curve.index == study.wired
    line = go.Scatter(
        x=study.curve["charging_stations"].tolist(),
        y=study.curve[column].round(1).tolist(),
        mode="lines+markers",
        line_color=colour,
        marker={"size": (6 + 7 * is_own).tolist(), "line": {"color": INK, "width": 1}},
        hovertemplate="%{x} stations: %{y:,}<extra></extra>",
    )
    axes = {
        "xaxis": {"title_text": "Charging stations", "tickvals": line.x},
        "yaxis": {"title_text": title, "rangemode": "tozero"},
    }
    return figure([line], 280, showlegend=False, **axes)
