"""Charts of riders served: by option, and by hour."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fleetopt.core.words import amount, share
from fleetopt.report.style import BLUE, GREY, ORANGE, figure
from fleetopt.studies.plan.option import Option
from fleetopt.studies.plan.rungs import TODAY

_LOG_FROM_RATIO = 3  # on a plain axis, a dearest option this far out squeezes the others together


def ladder_chart(options: Sequence[Option]) -> go.Figure:
    """Cost against riders served. Marks are numbered as the table's rows are."""
    costs = [option.cost for option in options]
    marks = go.Scatter(
        x=costs,
        y=[option.served for option in options],
        mode="markers+text",
        text=[str(number + 1) for number in range(len(options))],
        textfont={"color": "white", "size": 12},
        marker={
            "size": [26 if option.vans else 20 for option in options],
            "color": [colour_of(option) for option in options],
            "symbol": ["diamond" if option.vans else "circle" for option in options],
            "line": {"color": "white", "width": 1},
        },
        hovertext=[
            f"{o.title}<br>{share(o.served)} served, cost {amount(o.cost)}" for o in options
        ],
        hoverinfo="text",
        cliponaxis=False,
    )
    cost_axis: dict[str, object] = {"title_text": "Cost of vehicles and docks", "tickformat": ",~r"}
    if costs and 0 < _LOG_FROM_RATIO * min(costs) < max(costs):
        cost_axis |= {"type": "log", "tickvals": [m * 10**p for p in range(15) for m in (1, 2, 5)]}
    served_axis = {"title_text": "Riders served", "tickformat": ".1~%"}
    return figure([marks], 340, xaxis=cost_axis, yaxis=served_axis, margin_t=16, margin_r=16)


def colour_of(option: Option) -> str:
    return GREY if option.name == TODAY else ORANGE if option.vans else BLUE


def hours_chart(option: Option) -> go.Figure:
    losses = option.outcome.losses_by_hour
    bars = [
        go.Bar(
            x=(losses["hour"] + 0.5).tolist(),
            y=losses[column].round(2).tolist(),
            name=name,
            marker_color=colour,
            hovertemplate="%{y:.1f} riders a day",
        )
        for column, name, colour in (
            ("lost_pickups", "No vehicle", ORANGE),
            ("lost_returns", "No free dock", BLUE),
        )
    ]
    return figure(
        bars,
        300,
        barmode="stack",
        legend_traceorder="normal",
        xaxis={"title_text": "Hour of the day", "range": [0, len(losses)]},
        yaxis={"title_text": "Riders lost a day", "rangemode": "nonnegative"},
    )
