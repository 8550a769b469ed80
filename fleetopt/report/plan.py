"""The whole way, from trips to a report."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetopt.core.progress import warn
from fleetopt.core.words import counted, printable
from fleetopt.files.sources import StrPath
from fleetopt.fitting.fit import fit
from fleetopt.instance.folder import instance_files, write_instance_folder
from fleetopt.instance.instance import Instance, configured
from fleetopt.report.page import render
from fleetopt.sizing.design import Design
from fleetopt.studies.findings import Findings, find
from fleetopt.trips.trips import Trips

PLAN_FILES = ("design.csv", "design.geojson", "report.html")


@dataclass(frozen=True, eq=False)
class Plan:
    instance: Instance
    design: Design
    report: Path
    _findings: Findings

    def to_dict(self) -> dict[str, Any]:
        tested = self._findings.backtest
        return {
            "fit": dict(self.instance.account),
            "design": self.design.to_dict(),
            "backtest": tested and tested.to_dict(),
            "report": str(self.report),
        }

    def summary(self) -> str:
        account, findings = self.instance.account, self._findings
        why = "; the report says why the rest were dropped" * bool(account["dropped"])
        return "\n".join(
            [
                f"Used {account['trips_used']:,} of {counted(account['trips_read'], 'row')}, on "
                f"{counted(account['days'], 'day')}{why}.",
                findings.answer,
                f"Promised: {findings.promise}",
                f"Measured: {findings.measurement}",
                *(
                    f"Note: {note}"
                    for note in self.design.notes[:1]
                    if self.design.model == "poisson"
                ),
                f"Report: {printable(str(self.report))}",
            ]
        )


def plan(
    trips: Trips,
    folder: StrPath,
    *,
    budget: float | None = None,
    model: str | None = None,
    command: str = "fleetopt.plan(...)",
    **fitting: Any,
) -> Plan:
    """Fit, solve, compare and backtest; write the instance, the design and report.html.

    Further keywords go to `fit`.
    """
    instance = configured(fit(trips, **fitting), budget=budget, model=model)
    for note in instance.account["notes"]:
        warn(note)
    findings = find(instance)
    design = findings.design
    assert design is not None
    contents = (design.stations, json.dumps(design.to_geojson()), render(findings, command))
    write_instance_folder(
        folder, instance_files(instance) | dict(zip(PLAN_FILES, contents, strict=True))
    )
    return Plan(instance, design, Path(folder, PLAN_FILES[-1]), findings)
