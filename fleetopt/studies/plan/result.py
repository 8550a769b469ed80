"""What `plan` hands back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetopt.core.words import amount, counted, printable, share, text_table
from fleetopt.designs.design import Design
from fleetopt.fitting.wording import list_lines, unserved_lines
from fleetopt.instance.instance import Instance
from fleetopt.studies.plan import wording
from fleetopt.studies.plan.findings import Findings
from fleetopt.studies.plan.option import Option


@dataclass(frozen=True, eq=False)
class Plan:
    """`design` answers the question asked, from all days. `options` is the ladder."""

    instance: Instance
    design: Design
    report: Path
    _findings: Findings

    @property
    def options(self) -> tuple[Option, ...]:
        return self._findings.ladder.options

    def to_dict(self) -> dict[str, Any]:
        findings = self._findings
        tested = findings.failure_free.backtest
        return {
            "rejections": wording.rejections(findings),
            "headline": wording.headline(findings),
            "options": [option.to_dict() for option in self.options],
            "left_out": findings.ladder.left_out,
            "warnings": wording.warnings(findings),
            "fit": dict(self.instance.account),
            "design": self.design.to_dict(),
            "backtest": tested and tested.to_dict(),
            "report": str(self.report),
        }

    def summary(self) -> str:
        findings, ladder = self._findings, self._findings.ladder
        notes = [wording.evidence(ladder), wording.about_today(findings), *ladder.left_out]
        notes = list(dict.fromkeys([*wording.warnings(findings), *filter(None, notes)]))
        paragraphs = [
            wording.rejections(findings),
            [wording.headline(findings)],
            self._ladder_table().split("\n"),
            [*self._input_lines(), *(f"Note: {note}" for note in notes)],
            self._design_lines(),
            [f"Report: {self.report}"],
        ]
        return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)

    def _ladder_table(self) -> str:
        rows = [
            (
                option.title,
                *map(amount, (option.vehicles, option.docks, option.cost)),
                f"{option.reset.moves:,.0f}",
                share(option.served),
            )
            for option in self.options
        ]
        return text_table(["option", "vehicles", "docks", "cost", "moved a night", "served"], rows)

    def _input_lines(self) -> list[str]:
        account = self.instance.account
        why = "; the report says why the rest were dropped" * bool(account["dropped"])
        used = f"Used {account['trips_used']:,} of {counted(account['trips_read'], 'row')}"
        return [
            f"{used}, on {counted(account['days'], 'day')}{why}.",
            *list_lines(account),
            *unserved_lines(account),
        ]

    def _design_lines(self) -> list[str]:
        design, failure_free = self.design, self._findings.failure_free
        size = f"{counted(design.vehicles, 'vehicle')} and {counted(design.docks, 'dock')}"
        if self._findings.subject is not None:
            return [f"design.csv answers the question asked, from all days: {size}."]
        return [
            "design.csv is for a day without any failure, from all days. "
            f"Provide {size} at {counted(len(design.stations), 'station')}.",
            f"Promised: {failure_free.promise}",
            f"Measured: {failure_free.measurement}",
            *(f"Note: {note}" for note in design.notes[:1] if design.model == "poisson"),
        ]
