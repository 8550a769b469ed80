"""Write a plan as a folder: the instance, its designs and the page."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from fleetopt.core.progress import holding_warnings, stage, warn
from fleetopt.designs.design import Design
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers
from fleetopt.files.writing import Content
from fleetopt.fitting.fit import fit
from fleetopt.fitting.kinds import week_or_year
from fleetopt.fitting.stock_log import AnyLog
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.costs_file import AnyCosts
from fleetopt.instance.folder import ADVISED_SHIFTS_FILE, RESULT_FILES, instance_files
from fleetopt.instance.overwriting import refuse_losing_edits, rewrite_folder
from fleetopt.instance.settings_file import AnySettings, GivenSettings, read_settings
from fleetopt.report.page import render
from fleetopt.report.streets import streets_from
from fleetopt.solving.keywords import AUTO, PlanKeywords, shows_keywords
from fleetopt.solving.solve import explained
from fleetopt.studies.plan.questions import with_usual_question, with_van_price_scenarios
from fleetopt.studies.plan.result import Plan
from fleetopt.studies.plan.rules import with_default_rules
from fleetopt.studies.plan.study import PlanStudy, study_in_money, study_plan, with_arguments

_DESIGN_FILE = "design.csv"
_FAILURE_FREE_FILE = "options/failure-free.csv"


class _Keywords(PlanKeywords, total=False):
    """Tells type checkers of those that go on to `fit`."""

    stations: AnyList | None
    stock_log: AnyLog | None
    days: str | None
    first: Date | None
    last: Date | None
    skip_dates: Iterable[Date]
    interval: float
    travel_step: float
    name: str | None
    holiday_dates: Iterable[Date]
    holidays: str | None
    costs: AnyCosts | None
    settings: AnySettings | None


@shows_keywords(PlanKeywords, others="fitting")
def plan(
    trips: Trips,
    folder: StrPath,
    *,
    budget: float | None = None,
    status: StrPath | None = None,
    headers: Headers | None = None,
    fleet: int | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
    overwrite: bool = False,
    carry_over: bool | None = None,
    command: str = "fleetopt.plan(...)",
    **keywords: Unpack[_Keywords],
) -> Plan:
    """Fit the trips, and write the instance, design.csv, the options and report.html.

    With `costs`, it plans in money and recommends an option: `days="week"` (from 26 weeks of trips
    on, "year"), `service=0.95` and `vans="auto"` are the defaults, and given vans are also today's.
    `settings` is a TOML file with any of instance.toml's, such as the operator's rules. The folder
    keeps it for the next plan.

    The keywords that it shares with `solve` choose design.csv. Today's fleet is `fleet`, or else
    `vehicles`, which is a limit too, or that of a GBFS `status`, whose server gets the `headers`.
    `tiles` names the map's streets. A folder with edits is refused unless `overwrite`. Further
    keywords go to `fit`.
    """
    fitting: dict[str, Any] = dict(keywords)
    given = {"budget": budget, "carry_over": carry_over} | {
        key: fitting.pop(key, None) for key in PlanKeywords.__annotations__
    }
    rules = read_settings(fitting.pop("settings", None), folder).overridden(
        fitting.pop("costs", None)
    )
    streets, in_money = streets_from(tiles, tiles_credit), is_in_money(rules, budget)
    if in_money and not (fitting.get("days") or rules.values.keys() & {"days", "seasons"}):
        fitting["days"] = week_or_year(trips, fitting.get("first"), fitting.get("last"))
    with holding_warnings(in_money) as remarks:
        stage("Fitting the demand", 0.2)
        instance, asked = fit(trips, settings=rules, **fitting), given
        is_share_asked = (given["service"] or instance.settings.service) is not None
        if in_money:
            instance = with_van_price_scenarios(instance)
            asked = with_usual_question(given, instance)
        instance = with_arguments(instance, asked, status, headers, fleet)
        if in_money:
            instance = with_default_rules(instance, rules.values)
        files = {**instance_files(instance), **rules.files}
        if not overwrite:
            chosen = [ADVISED_SHIFTS_FILE] if in_money or asked["vans"] == AUTO else []
            refuse_losing_edits(folder, files | dict.fromkeys([*RESULT_FILES, *chosen]))
        for note in instance.account["notes"]:
            warn(note)
        if in_money:
            study = study_in_money(instance, asked, is_share_asked)
        else:
            study = study_plan(instance, asked)

    study = replace(study, remarks=tuple(remarks))
    assert study.design is not None
    design = study.design if in_money else explained(study.design, study.question, study.cache)
    files |= _design_files(study, design)
    files["report.html"] = render(study, command, streets)
    rewrite_folder(folder, files, overwrite=overwrite)
    instance = replace(instance, _folder=Path(folder).resolve())
    return Plan(instance, design, Path(folder, "report.html"), study)


def is_in_money(settings: GivenSettings, budget: float | None) -> bool:
    """A budget asks the paper's question, whatever the prices."""
    return budget is None and "currency" in settings.values.get("costs", {})


def _design_files(study: PlanStudy, design: Design) -> dict[str, Content]:
    options, shifts = list(study.options.rows), design.shifts
    files: dict[str, Content] = {}
    if advice := study.advice:
        options, shifts = options + [case.found for case in advice.what_ifs], advice.option.shifts
        if study.failure_free:
            files[_FAILURE_FREE_FILE] = study.failure_free.stations
    files |= {option.file: option.stations for option in options}
    files |= {option.shifts_file: option.shifts for option in options if option.shifts is not None}
    files |= {_DESIGN_FILE: design.stations, "design.geojson": json.dumps(design.to_geojson())}
    return files if shifts is None else files | {ADVISED_SHIFTS_FILE: shifts}
