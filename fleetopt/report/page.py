"""Write the report: one HTML file that works offline."""

import datetime
import platform
from dataclasses import asdict
from importlib.metadata import version
from typing import Any, Unpack

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.version import __version__
from fleetopt.core.words import counted
from fleetopt.designs.reading import AnyDesign
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers
from fleetopt.files.writing import write_file
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Settings
from fleetopt.instance.unlimited import is_marked
from fleetopt.report import option_view, station_day, tradeoffs
from fleetopt.report.charging_view import charging_charts
from fleetopt.report.footer import assumptions, input_lines, without_folders
from fleetopt.report.option_charts import colour_of, options_chart
from fleetopt.report.projection import Projection
from fleetopt.report.service_view import service_view
from fleetopt.report.station_map import has_places
from fleetopt.report.streets import Streets, streets_from
from fleetopt.report.style import as_json
from fleetopt.report.templates import asset, template
from fleetopt.report.week_view import week_of_option
from fleetopt.report.year_view import year_chart
from fleetopt.solving.keywords import PlanKeywords, shows_keywords
from fleetopt.studies.plan import money_wording, wording
from fleetopt.studies.plan.questions import FEW_SITES
from fleetopt.studies.plan.rules import rules_in_force
from fleetopt.studies.plan.study import PlanStudy, study_plan, with_arguments

_LIBRARIES = ("pyomo", "highspy", "numpy", "scipy", "pandas", "numba", "networkx", "plotly")
_MOST_DAY_POINTS = 1_500_000  # keeps a large city's page under about 20 MB


@shows_keywords(PlanKeywords)
def write_report(
    instance: Instance,
    path: StrPath,
    *,
    design: AnyDesign | None = None,
    budget: float | None = None,
    partial: bool = False,
    status: StrPath | None = None,
    headers: Headers | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
    command: str = "fleetopt.write_report(...)",
    **keywords: Unpack[PlanKeywords],
) -> list[str]:
    """Write the page: the options, beside `design` or the design asked for.

    The other keywords are those of `plan`; `command` is shown at the page's foot.
    Returns the page's opening sentences, any rejected promise first.
    """
    asked = {"budget": budget, **keywords}
    streets = streets_from(tiles, tiles_credit)
    study = study_plan(with_arguments(instance, asked, status, headers), asked, design, partial)
    write_file(path, render(study, command, streets))
    return [*wording.rejections(study), wording.headline(study)]


def render(study: PlanStudy, command: str, streets: Streets) -> str:
    stage("Drawing the report", 0.95)
    instance, options = study.instance, study.all_options
    chosen, advice = options.index(study.chosen), study.advice
    warnings, remarks = (map(without_folders, each) for each in wording.warnings_and_remarks(study))
    account = input_lines(instance)
    stations = option_view.stations_of(instance, options[chosen])
    is_map = has_places(stations)
    data = _data(study, chosen)
    if is_map:
        data["projection"] = asdict(Projection.around(stations))
        data["streets"] = {"url": streets.url, "isGrid": streets.is_grid}
    return template("page.html").render(
        title=_title(instance),
        settings=instance.settings,
        wording=wording,
        study=study,
        money_wording=money_wording,
        advice=advice,
        weeks=list(map(week_of_option, options)) if advice else [],
        service_views=[service_view(study, option) for option in options] if advice else [],
        rules=rules_in_force(instance),
        warnings=list(warnings),
        remarks=[line for line in remarks if not any(line in told for told in account)],
        options=options,
        colours=[colour_of(option) for option in options],
        chosen=chosen,
        stations=records(stations),
        charging_at=records(stations[is_marked(stations, "charging")]),
        knows_today=stations["today"].notna().any(),
        is_map=is_map,
        unplaced=int(stations[["lat", "lon"]].isna().any(axis=1).sum()),
        streets=streets,
        most_days=max(len(curve["lowest"]) for curve in data["curves"]),
        **_failure_free_tables(study),
        assumptions=assumptions(instance),
        account=account,
        data=data,
        command=command,
        made=datetime.date.today().isoformat(),
        versions={"fleetopt": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        plotly=Markup(get_plotlyjs()),
        style=asset("page.css"),
        scripts=[asset(name) for name in ("streets.js", "table.js", "page.js")],
    )


def _title(instance: Instance) -> str:
    name, account = instance.settings.name, instance.account
    if name != Settings().name and name != account.get("name_from_files"):
        return name
    return f"A plan for {counted(len(instance.ids), 'station')}"


def _data(study: PlanStudy, chosen: int) -> dict[str, Any]:
    """What the page's scripts draw."""
    instance, options = study.instance, study.all_options
    stations = len(instance.ids)
    most_days = _MOST_DAY_POINTS // (2 * station_day.SLOTS * stations)
    most_days = min(max(most_days, 5), station_day.MOST_DAYS)
    curves = station_day.day_curves(instance, range(stations), most_days)
    charts = {
        "options-chart": options_chart(options, study.advice is not None),
        "day": station_day.day_chart(curves[0], 0, 0, instance.settings.horizon_min),
    }
    if year := year_chart(study):
        charts["year-chart"] = year
    charts |= charging_charts(study.charging) if study.charging else {}
    comparison = study.comparison
    if study.failure_free is not None:
        charts["cost"] = tradeoffs.plot_cost_curve(comparison)
        charts["split"] = tradeoffs.plot_budget_split(comparison, instance.settings.budget)
    return {
        "figures": {name: as_json(chart) for name, chart in charts.items()},
        "views": [
            option_view.view_of(instance, option, study.options.get(FEW_SITES))
            for option in options
        ],
        "chosen": chosen,
        "curves": curves,
    }


def _failure_free_tables(study: PlanStudy) -> dict[str, Any]:
    settings, table, tested = study.instance.settings, study.comparison.table, study.backtest
    return {
        "methods": records(table[table["budget"] == settings.budget]),
        "differences": records(study.comparison.differences(settings.budget).head(5)),
        "tested": records(tested.table) if tested else [],
        "failures": records(tested.failures_of(settings.model, settings.budget)) if tested else [],
    }
