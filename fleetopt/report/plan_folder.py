"""Write a plan as a folder: the instance, its designs and the page."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from fleetopt.core.progress import stage, warn
from fleetopt.files.sources import StrPath
from fleetopt.fitting.fit import fit
from fleetopt.fitting.stock_log import AnyLog
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.costs_file import AnyCosts
from fleetopt.instance.folder import RESULT_FILES, instance_files
from fleetopt.instance.overwriting import refuse_losing_edits, rewrite_folder
from fleetopt.instance.shifts_file import shifts_path
from fleetopt.report.page import render
from fleetopt.report.streets import streets_from
from fleetopt.solving.keywords import AUTO, PlanKeywords, shows_keywords
from fleetopt.solving.solve import explained
from fleetopt.studies.plan.result import Plan
from fleetopt.studies.plan.study import study_plan, with_arguments

_DESIGN_FILE = "design.csv"
_SHIFTS_FILE = shifts_path(_DESIGN_FILE).name


class _Keywords(PlanKeywords, total=False):
    """Tells type checkers of those that go on to `fit`."""

    stations: AnyList | None
    stock_log: AnyLog | None
    days: str
    first: Date | None
    last: Date | None
    skip_dates: Iterable[Date]
    interval: float
    travel_step: float
    name: str | None
    holiday_dates: Iterable[Date]
    holidays: str | None
    costs: AnyCosts | None


@shows_keywords(PlanKeywords, others="fitting")
def plan(
    trips: Trips,
    folder: StrPath,
    *,
    budget: float | None = None,
    status: StrPath | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
    overwrite: bool = False,
    carry_over: bool | None = None,
    command: str = "fleetopt.plan(...)",
    **keywords: Unpack[_Keywords],
) -> Plan:
    """Fit the trips, and write the instance, design.csv, a ladder of options and report.html.

    The keywords that it shares with `solve` choose design.csv. `vehicles`
    is also today's fleet, which may else come from a GBFS `status` file. `tiles` names the map's
    streets. A folder with edits is refused unless `overwrite`. Further keywords go to `fit`.
    """
    fitting: dict[str, Any] = dict(keywords)
    asked = {"budget": budget, "carry_over": carry_over} | {
        key: fitting.pop(key, None) for key in PlanKeywords.__annotations__
    }
    streets = streets_from(tiles, tiles_credit)
    stage("Fitting the demand", 0.2)
    instance = with_arguments(fit(trips, **fitting), asked, status)
    files = instance_files(instance)
    if not overwrite:
        chosen = [_SHIFTS_FILE] if asked["vans"] == AUTO else []
        refuse_losing_edits(folder, files | dict.fromkeys([*RESULT_FILES, *chosen]))
    for note in instance.account["notes"]:
        warn(note)

    study = study_plan(instance, asked)
    assert study.design is not None
    design = explained(study.design, study.question, study.cache)
    files |= {option.file: option.stations for option in study.ladder.options}
    files |= {o.shifts_file: o.shifts for o in study.ladder.options if o.shifts is not None}
    files[_DESIGN_FILE] = design.stations
    if design.shifts is not None:
        files[_SHIFTS_FILE] = design.shifts
    files["design.geojson"] = json.dumps(design.to_geojson())
    files["report.html"] = render(study, command, streets)
    rewrite_folder(folder, files, overwrite=overwrite)
    return Plan(instance, design, Path(folder, "report.html"), study)
