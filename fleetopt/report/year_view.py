"""Chart the year for the page: the riders of each week, with the seasons marked."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fleetopt.evaluation.holdout import Evidence
from fleetopt.instance.kinds import year_of
from fleetopt.instance.week import day_numbers, weekday
from fleetopt.report.style import BLUE, GREY, GRID, ORANGE, as_text, figure
from fleetopt.studies.plan.study import PlanStudy

_DAY_MS = 86_400_000


def year_chart(study: PlanStudy) -> go.Figure | None:
    """None without seasons or observed days. The riders are those of the files."""
    history, year = study.instance.history, year_of(study.instance)
    if history is None or history.empty or not year.names:
        return None
    holdout, riders = study.options.holdout, history["day"].value_counts(sort=False)
    days, unseen = day_numbers(riders.index), holdout.dates * (holdout.evidence is Evidence.UNSEEN)
    table = pd.DataFrame({"day": days, "riders": riders.array, "unseen": riders.index.isin(unseen)})
    by_week = table.groupby([days - weekday(days), "unseen"], as_index=False)
    weeks = by_week.agg(first=("day", "min"), last=("day", "max"), riders=("riders", "mean"))
    bars = [
        go.Bar(
            x=_dates(own["first"].to_numpy()),
            y=own["riders"].round().tolist(),
            width=((own["last"] - own["first"] + 0.4) * _DAY_MS).tolist(),
            offset=0,
            name="Unseen weeks" if is_unseen else "Weeks planned from",
            marker_color=ORANGE if is_unseen else BLUE,
            hovertemplate="From %{x|%e %b %Y}: %{y:,} riders a day<extra></extra>",
        )
        for is_unseen, own in weeks.groupby("unseen")
    ]
    span = np.arange(days[0], days[-1] + 1)
    seasons = year.names_of(span)
    starts = np.flatnonzero(np.append(True, seasons[1:] != seasons[:-1]))
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": GREY, "width": 1}}
    label = {"yref": "paper", "y": 1, "textangle": -90, "xanchor": "left", "yanchor": "top"}
    return figure(
        bars,
        320,
        barmode="overlay",
        shapes=[line | {"x0": date, "x1": date} for date in _dates(span[starts])],
        annotations=[
            label | {"x": date, "text": as_text(name), "showarrow": False, "bgcolor": GRID}
            for date, name in zip(_dates(span[starts]), seasons[starts], strict=True)
        ],
        xaxis={"type": "date", "tickformat": "%b", "showgrid": False},
        yaxis={"title_text": "Riders a day", "range": [0, 1.35 * weeks["riders"].max()]},
    )


def _dates(days: np.ndarray) -> list[str]:
    return days.astype("datetime64[D]").astype(str).tolist()
