"""Hold what `plan` hands back, and show it as JSON or as text."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetopt.core.words import amount, counted, printable, share, text_table
from fleetopt.designs.design import Design
from fleetopt.fitting.wording import list_lines, outside_lines, unserved_lines
from fleetopt.instance.instance import Instance
from fleetopt.studies.plan import wording
from fleetopt.studies.plan.option import PlanOption
from fleetopt.studies.plan.study import PlanStudy


@dataclass(frozen=True, eq=False)
class Plan:
    """`design` answers the question asked, from all days. `options` is the ladder."""

    instance: Instance
    design: Design
    report: Path
    _study: PlanStudy

    @property
    def options(self) -> tuple[PlanOption, ...]:
        return self._study.ladder.options

    def to_dict(self) -> dict[str, Any]:
        study = self._study
        return {
            "rejections": wording.rejections(study),
            "headline": wording.headline(study),
            "options": [option.to_dict() for option in self.options],
            "left_out": study.ladder.left_out,
            "warnings": wording.warnings(study),
            "fit": dict(self.instance.account),
            "design": self.design.to_dict(),
            "backtest": study.backtest and study.backtest.to_dict(),
            "report": str(self.report),
        }

    def summary(self) -> str:
        study, ladder = self._study, self._study.ladder
        notes = [wording.evidence(ladder.holdout), wording.about_today(study), *ladder.left_out]
        notes = list(dict.fromkeys([*wording.warnings(study), *filter(None, notes)]))
        paragraphs = [
            wording.rejections(study),
            [wording.headline(study)],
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
            *outside_lines(account),
            *unserved_lines(account),
        ]

    def _design_lines(self) -> list[str]:
        design, study = self.design, self._study
        size = f"{counted(design.vehicles, 'vehicle')} and {counted(design.docks, 'dock')}"
        if study.subject is not None:
            return [f"design.csv answers the question asked, from all days: {size}."]
        return [
            "design.csv is for a day without any failure, from all days. "
            f"Provide {size} at {counted(len(design.stations), 'station')}.",
            f"Promised: {wording.promise(study)}",
            f"Measured: {wording.measurement(study)}",
            *(f"Note: {note}" for note in design.notes[:1] if design.model == "poisson"),
        ]
