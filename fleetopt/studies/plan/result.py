"""Hold what `plan` hands back, and show it as JSON or as text."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetopt.core.words import amount, counted, printable, share, text_table
from fleetopt.designs.design import Design
from fleetopt.evaluation.season_figures import seasons_text
from fleetopt.fitting.wording import list_lines, outside_lines, unserved_lines
from fleetopt.instance.instance import Instance
from fleetopt.studies.plan import money_wording, wording
from fleetopt.studies.plan.option import PlanOption
from fleetopt.studies.plan.options import MORE_RIDERS, Advice
from fleetopt.studies.plan.questions import NO_BUILDING
from fleetopt.studies.plan.rules import rules_in_force
from fleetopt.studies.plan.study import PlanStudy
from fleetopt.studies.plan.who_is_served import below_floors, served_worse

_POINTER = (
    "For the whole week in money, with vans that are paid for, add --costs FILE or --costs example."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """`design` answers the question asked, from all days; in a plan in
    money it is the option that is recommended, as it was measured."""

    instance: Instance
    design: Design
    report: Path
    _study: PlanStudy

    @property
    def options(self) -> tuple[PlanOption, ...]:
        return self._study.options.rows

    def to_dict(self) -> dict[str, Any]:
        study = self._study
        values = {
            "rejections": wording.rejections(study),
            "headline": wording.headline(study),
            "options": [option.to_dict() for option in self.options],
            "left_out": study.options.left_out,
            "warnings": wording.warnings(study),
            "fit": dict(self.instance.account),
            "design": self.design.to_dict(),
            "backtest": study.backtest and study.backtest.to_dict(),
            "report": str(self.report),
            **({"charging": study.charging.to_dict()} if study.charging else {}),
        }
        return values if study.advice is None else _with_advice(values, study, study.advice)

    def summary(self) -> str:
        study = self._study
        paragraphs = self._in_money(study.advice) if study.advice else self._in_units()
        return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)

    def _in_money(self, advice: Advice) -> list[list[str]]:
        study, report = self._study, self.report
        warnings, more = wording.warnings_and_remarks(study)
        rest = f"{counted(len(more), 'further note')}: see the foot of the report."
        service = [
            money_wording.costs_of_floors(advice),
            money_wording.floors_kept(study, advice.option),
            money_wording.who_is_worse_off(study, advice.option),
        ]
        return [
            wording.rejections(study),
            [wording.headline(study), *money_wording.beside_the_advice(study, advice)],
            _money_table(study.options.distinct, advice.option).split("\n"),
            seasons_text(advice.option.money).splitlines(),
            list(filter(None, [money_wording.with_more_riders(advice)])),
            [f"Rules: {'; '.join(rules_in_force(study.instance))}.", *filter(None, service)],
            study.charging.sentences() if study.charging else [],
            [*money_wording.what_if(study, advice), *study.options.left_out],
            [f"Warning: {line}" for line in warnings] + [rest] * bool(more),
            [
                f"To build: {report.with_name('design.csv')}, with design-shifts.csv beside it.",
                f"Report: {report}",
            ],
        ]

    def _in_units(self) -> list[list[str]]:
        study, options = self._study, self._study.options
        notes = [wording.evidence(options.holdout), wording.about_today(study), *options.left_out]
        notes = list(dict.fromkeys([*wording.warnings(study), *filter(None, notes)]))
        return [
            wording.rejections(study),
            [wording.headline(study)],
            self._table().split("\n"),
            study.charging.sentences()[:1] if study.charging else [],
            [*self._input_lines(), *(f"Note: {note}" for note in notes)],
            self._design_lines(),
            [f"Report: {self.report}", *[_POINTER] * (not self.instance.settings.costs.currency)],
        ]

    def _table(self) -> str:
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


def _with_advice(values: dict[str, Any], study: PlanStudy, advice: Advice) -> dict[str, Any]:
    further = money_wording.further_riders(study)
    for option, own in zip(values["options"], study.options.rows, strict=True):
        option |= own.outcome.contract_figures()
        option["below_floors"] = below_floors(own, study.instance)
        option["worse_than_no_building"] = served_worse(own, study.options.get(NO_BUILDING))
        option.setdefault("investment", None)
        option["cost_per_further_rider"] = further.get(option["name"], (None, None))[1]
    warnings, remarks = wording.warnings_and_remarks(study)
    cases = zip(advice.what_ifs, money_wording.what_if(study, advice), strict=False)
    dates = study.options.holdout.dates
    if more := advice.with_more_riders:
        found = {"served": more.served, "served_by_season": more.served_by_season}
        values |= {"measured_days": dates, "more_riders": {"factor": MORE_RIDERS, **found}}
    return values | {
        "recommended": advice.option.name,
        "rules": rules_in_force(study.instance),
        "floors": advice.design.figures.get("floors", []),
        "measured_from": dates[0],
        "measured_to": dates[-1],
        "warnings": warnings,
        "notes": remarks,
        "van_prices": [
            {"factor": c.factor, "verdict": text, "cost_if_kept": c.cost_if_kept}
            | c.found.to_dict()
            for c, text in cases
        ],
    }


def _money_table(options: list[PlanOption], advised: PlanOption) -> str:
    currency = printable(advised.money["currency"])
    wiring = {"to wire": "new_charging_stations"} if "ebike_share" in advised.money else {}
    rows = [
        (
            f"{'*' if option is advised else ' '} {option.title}",
            *map(amount, (option.vehicles, option.docks, option.money["van_hours"])),
            option.money.get("sites_changed", "?"),
            *(option.money[key] for key in wiring.values()),
            f"{option.money['investment']:,.0f}" if "investment" in option.money else "?",
            f"{option.money['cash']:,.0f}",
            share(option.served),
        )
        for option in options
    ]
    money = "sites", *wiring, f"{currency} once", "cash a year"
    return text_table(["  option", "vehicles", "docks", "van hours", *money, "served"], rows)
