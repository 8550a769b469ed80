"""A plan as a folder: the instance, its designs and the page."""

import json
from pathlib import Path
from typing import Any

from fleetopt.core.progress import stage, warn
from fleetopt.files.sources import StrPath
from fleetopt.fitting.fit import fit
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.folder import RESULT_FILES, instance_files
from fleetopt.instance.overwriting import refuse_losing_edits, rewrite_folder
from fleetopt.report.page import render
from fleetopt.report.streets import streets_from
from fleetopt.studies.plan.findings import find, settled
from fleetopt.studies.plan.result import Plan


def plan(
    trips: Trips,
    folder: StrPath,
    *,
    budget: float | None = None,
    service: float | None = None,
    vehicles: int | None = None,
    add_vehicles: int | None = None,
    add_docks: int | None = None,
    move_docks: int | None = None,
    vans: int | None = None,
    model: str | None = None,
    status: StrPath | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
    overwrite: bool = False,
    command: str = "fleetopt.plan(...)",
    **fitting: Any,
) -> Plan:
    """Fit the trips, and write the instance, design.csv, a ladder of options and report.html.

    The keywords from `budget` to `vans` are those of `solve`, and choose design.csv. `vehicles`
    is also today's fleet, which may else come from a GBFS `status` file. `tiles` names the map's
    streets. A folder with edits is refused unless `overwrite`. Further keywords go to `fit`.
    """
    asked = {"budget": budget, "service": service, "vehicles": vehicles, "vans": vans}
    asked |= {"add_vehicles": add_vehicles, "add_docks": add_docks, "move_docks": move_docks}
    streets = streets_from(tiles, tiles_credit)
    stage("Fitting the demand", 0.2)
    instance = settled(fit(trips, **fitting), model, status, asked)
    files = instance_files(instance)
    if not overwrite:
        refuse_losing_edits(folder, files | dict.fromkeys(RESULT_FILES))
    for note in instance.account["notes"]:
        warn(note)

    findings = find(instance, asked)
    design = findings.explained_design()
    files |= {option.file: option.stations for option in findings.ladder.options}
    files["design.csv"] = design.stations
    files["design.geojson"] = json.dumps(design.to_geojson())
    files["report.html"] = render(findings, command, streets)
    rewrite_folder(folder, files, overwrite=overwrite)
    return Plan(instance, design, Path(folder, "report.html"), findings)
