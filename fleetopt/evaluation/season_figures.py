"""Give each season's figures, for the JSON and in words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.words import amount, share, text_table
from fleetopt.evaluation.demand_cache import expected_riders
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.wording import bound_text
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import seasons_of, year_of
from fleetopt.instance.roster import shifts_in_season, van_hours
from fleetopt.instance.year import by_season
from fleetopt.sizing.money import Money

_COLUMNS = {
    "weeks": ("weeks", "{:.1f}".format),
    "riders_per_day": ("riders a day", "{:,.0f}".format),
    "vehicles": ("vehicles", amount),
    "van_hours": ("van hours", amount),
    "cash": ("cash", "{:,.0f}".format),
    "failure_bound": ("failure bound", bound_text),
    "served": ("served", share),
}


def season_figures(
    instance: Instance,
    money: Money,
    vehicles: Ints,
    docks: Ints,
    outcome: Outcome | None = None,
    risks: Mapping[str, float] | None = None,
) -> dict[str, Any]:
    """Empty without seasons. The riders are the demand's; `served` is None where no day was run."""
    year, served = year_of(instance), outcome.served_by_season if outcome else {}
    if not (rows := year.rows()):
        return {}
    seasons = zip(rows, seasons_of(instance), strict=True)
    riders = [0.0 if row["closed"] else expected_riders(season) for row, season in seasons]
    cash = money.cash_by_season(np.array(riders), vehicles, np.maximum(docks, 0), docks >= 0)
    for number, row in enumerate(rows):
        name, is_open = row["name"], not row["closed"]
        row["riders_per_day"] = riders[number]
        row["vehicles"] = int(by_season(vehicles, year)[number].sum())
        row["van_hours"] = van_hours(shifts_in_season(money.shifts, name)) * is_open
        row["served"] = served.get(name)
        if money.costs.currency:
            row["cash"] = float(cash[number])
        if risks:
            row["failure_bound"] = risks.get(name)
    return {"seasons": rows}


def seasons_text(figures: Mapping[str, Any]) -> str:
    rows: Sequence[Mapping[str, Any]] = figures.get("seasons", ())
    shown = {key: how for key, how in _COLUMNS.items() if any(row.get(key) for row in rows)}
    cells = [
        [row["name"], row["start"]]
        + ["-" if row[key] is None else words(row[key]) for key, (_, words) in shown.items()]
        for row in rows
    ]
    header = ["season", "from", *(title for title, _ in shown.values())]
    return text_table(header, cells, 2) if rows else ""
