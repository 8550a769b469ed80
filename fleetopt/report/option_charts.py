"""Chart the riders served: by option, and by hour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.spatial.distance import cdist

from fleetopt.core.arrays import Floats
from fleetopt.core.words import amount, share
from fleetopt.report.style import BLUE, GREY, ORANGE, as_text, figure
from fleetopt.studies.plan.option import TODAY, PlanOption
from fleetopt.studies.plan.questions import SHARES

_LOG_FROM_RATIO = 3  # on a plain axis, a dearest option this far out squeezes the others together
_PLOT_PIXELS = (280, 260)  # about the least that a page gives the chart
_LABEL_PIXELS = 22
_LABEL_LOOK = {"font_color": "white", "font_size": 11, "width": 14, "arrowwidth": 1, "arrowhead": 0}
_LABEL_STEPS = ((1, 0), (-1, 0), (2, 0), (1, 1), (1, -1), (3, 0), (2, 1), (2, -1), (4, 0))


def options_chart(options: Sequence[PlanOption], joins_shares: bool) -> go.Figure:
    """Cost against riders served. Marks are numbered as the table's rows are.

    A line may join the cheapest options for each share, to show what more riders cost.
    """
    costs, served = np.array([(option._chosen_by, option.served) for option in options]).T
    is_log = 0 < _LOG_FROM_RATIO * costs.min() < costs.max()
    marks = go.Scatter(
        x=costs.tolist(),
        y=served.tolist(),
        mode="markers",
        marker={"size": 9, "color": [colour_of(option) for option in options]},
        hovertext=[f"{o.title}<br>{share(o.served)}, cost {amount(o._chosen_by)}" for o in options],
        hoverinfo="text",
        cliponaxis=False,
    )
    cost_axis: dict[str, Any] = {"title_text": "Cost of vehicles and docks", "tickformat": ",~r"}
    if currency := options[0].money.get("currency"):
        from_today = ", from today" * (options[0].money["owned"] == "paid")
        cost_axis = {"title_text": f"{as_text(currency)} a year{from_today}", "tickformat": "~s"}
    cheapest = [(o._chosen_by, o.served) for o in options if joins_shares and o.name in SHARES]
    line = go.Scatter(
        x=[cost for cost, _ in cheapest],
        y=[reached for _, reached in cheapest],
        mode="lines",
        line={"color": GREY, "width": 1},
        hoverinfo="skip",
    )
    if is_log:
        cost_axis |= {"type": "log", "tickvals": [m * 10**p for p in range(15) for m in (1, 2, 5)]}
    return figure(
        [marks, line] if cheapest else [marks],
        340,
        showlegend=False,
        xaxis=cost_axis,
        yaxis={"title_text": "Riders served", "tickformat": ".1~%"},
        annotations=_numbers(options, np.log10(costs) if is_log else costs, served),
    )


def _numbers(options: Sequence[PlanOption], x: Floats, y: Floats) -> list[dict[str, Any]]:
    """Marks often lie close together, so each number takes the first free spot beside its own."""
    spots = np.column_stack([x / (np.ptp(x) or 1), -y / (np.ptp(y) or 1)]) * _PLOT_PIXELS
    steps, taken, labels = _LABEL_PIXELS * np.array(_LABEL_STEPS), list(spots), []
    for number, option in enumerate(options):
        room = cdist(spots[number] + steps, taken).min(axis=1)
        step = steps[np.argmax(room >= _LABEL_PIXELS - 1)]
        taken.append(spots[number] + step)
        place = {"x": x[number], "y": y[number], "ax": step[0], "ay": step[1]}
        labels.append(place | {"text": str(number + 1), "bgcolor": colour_of(option)} | _LABEL_LOOK)
    return labels


def colour_of(option: PlanOption) -> str:
    return GREY if option.name == TODAY else ORANGE if option.vans else BLUE


def hours_chart(option: PlanOption) -> go.Figure:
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
