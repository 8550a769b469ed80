"""The report: one HTML file that works offline."""

import datetime
import json
import platform
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fleetopt.core.progress import stage
from fleetopt.core.records import records, station_label
from fleetopt.core.version import __version__
from fleetopt.core.words import amount, clock, percent, printable
from fleetopt.evaluation.given_design import AnyDesign
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.fitting.account import account_lines
from fleetopt.instance.instance import Instance, configured
from fleetopt.report import station_day, station_map, tradeoffs
from fleetopt.studies.findings import Findings, find
from fleetopt.tables.caveats import caveats

_LIBRARIES = ("pyomo", "highspy", "numpy", "scipy", "pandas", "numba", "networkx", "plotly")
_MOST_DAY_POINTS = 1_500_000  # keeps a large city's page under about 15 MB


def write_report(
    instance: Instance,
    path: StrPath,
    *,
    design: AnyDesign | None = None,
    budget: float | None = None,
    model: str | None = None,
    partial: bool = False,
    command: str = "fleetopt.write_report(...)",
) -> None:
    """Write the page for the given design, or for the exact one. `command` is shown at its foot."""
    instance = configured(instance, budget=budget, model=model)
    write_file(path, render(find(instance, design, partial), command))


def render(findings: Findings, command: str) -> str:
    stage("Drawing the report")
    instance, comparison = findings.instance, findings.comparison
    settings = instance.settings
    stations = station_map.with_places(instance, findings.evaluation.stations)
    first = int(stations["docks"].argmax())
    most_days = min(
        station_day.MOST_DAYS, max(5, _MOST_DAY_POINTS // (station_day.SLOTS * len(stations)))
    )
    curves = station_day.day_curves(instance, stations, most_days)
    charts = {
        "map": station_map.map_of(instance, stations),
        "day": station_day.day_chart(curves[first], settings.horizon_min),
    }
    if comparison.designs:
        charts["cost"] = tradeoffs.plot_cost_curve(comparison)
    if (settings.budget, "exact") in comparison.designs:
        charts["split"] = tradeoffs.plot_budget_split(comparison, settings.budget)
    figures = {name: json.loads(chart.to_json()) for name, chart in charts.items()}
    table, backtest = comparison.table, findings.backtest
    return _template().render(
        findings=findings,
        settings=settings,
        measured=findings.measured,
        assumptions=_assumptions(findings),
        stations=records(stations),
        today=int(stations["today"].sum()) if stations["today"].notna().any() else None,
        is_map=station_map.has_places(stations),
        unplaced=int(stations[["lat", "lon"]].isna().any(axis=1).sum()),
        first=first,
        most_days=most_days if any(curve["days"] for curve in curves) else 0,
        methods=records(table[table["budget"] == settings.budget]),
        differences=records(comparison.differences(settings.budget).head(5)),
        tested=records(backtest.table) if backtest else [],
        failures=records(backtest.failures_of(settings.model, settings.budget)) if backtest else [],
        account=account_lines(instance.account),
        charts=charts,
        data={"figures": figures, "curves": curves},
        command=command,
        made=datetime.date.today().isoformat(),
        versions={"fleetopt": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        plotly=Markup(get_plotlyjs()),
        style=Markup(_asset("page.css")),
        script=Markup(_asset("page.js")),
    )


def _assumptions(findings: Findings) -> list[str]:
    instance = findings.instance
    settings, plan = instance.settings, instance.rebalancing
    moved = 0 if plan is None else int(plan["vehicles"].sum())
    limits = settings.to_dict().get("limits", {})
    lines = [
        "Every day starts with the vehicles where this design puts them. "
        + (f"{moved:,} are moved to a fixed plan." if moved else "None is moved during the day."),
        *(note.replace("`", "") for note in caveats(instance, settings.model)),
        f"Costs count {amount(settings.costs.vehicle)} for a vehicle and "
        f"{amount(settings.costs.dock)} for a dock, unless a station has its own price.",
    ]
    if settings.demand_scale != 1:
        lines.append(f"Demand is scaled by {settings.demand_scale:g}.")
    if settings.closed:
        lines.append(
            f"Closed, with their trips at the nearest station: {', '.join(settings.closed)}."
        )
    if limits:
        lines.append(f"Limits: {', '.join(f'{key} = {value}' for key, value in limits.items())}.")
    if missing := findings.evaluation.missing_stations:
        lines.append(f"Left out of every figure, as the design lacks them: {', '.join(missing)}.")
    return lines


def _asset(name: str) -> str:
    return (files("fleetopt.report") / "assets" / name).read_text(encoding="utf-8")


def _template() -> jinja2.Template:
    def shown(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": amount,
        "percent": percent,
        "clock": clock,
        "label": station_label,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html"))
