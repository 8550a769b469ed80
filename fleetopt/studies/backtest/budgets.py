"""The promise of a failure budget, held against days that the designs had not seen."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records
from fleetopt.core.words import amount, counted, percent, printable, text_table
from fleetopt.evaluation.confidence import chance_of_so_many, exact_interval
from fleetopt.evaluation.wording import failure_table
from fleetopt.solving.question import ask
from fleetopt.solving.solve import answer
from fleetopt.studies.backtest.rounds import Round, skipped_notes

_SIGNIFICANCE = 0.05
_FAILURE_COLUMNS = ["model", "budget", "day", "minute", "station", "kind", "name"]


@dataclass(frozen=True, eq=False)
class Backtest:
    """`rounds` has a row per round, model and budget; `failures` one per failed day."""

    scheme: str
    rounds: pd.DataFrame
    failures: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """A row per model and budget. `cost` is the mean over rounds."""
        how = dict.fromkeys(("days", "failed_days", "skipped_ends"), "sum")
        how |= {c: "mean" for c in ("cost", "cost_against_poisson") if c in self.rounds}
        table = self.rounds.groupby(["model", "budget"], sort=False).agg(how).reset_index()
        counts = list(zip(table["failed_days"], table["days"], table["budget"], strict=True))
        table["failure_rate"] = table["failed_days"] / table["days"]
        table[["low", "high"]] = [exact_interval(failed, days) for failed, days, _ in counts]
        table["p_value"] = [chance_of_so_many(*count) for count in counts]
        table["verdict"] = np.select(
            [table["p_value"] < _SIGNIFICANCE, table["high"] <= table["budget"]],
            ["rejected", "confirmed"],
            "not rejected",
        )
        return table

    @property
    def rejections(self) -> list[str]:
        """A sentence for each promise that the unseen days reject."""
        return [
            f"Rejected: the {r['model']} model promised at most {percent(r['budget'])} of days "
            f"would fail, and {r['failed_days']} of {counted(r['days'], 'unseen day')} did."
            for r in records(self.table)
            if r["verdict"] == "rejected"
        ]

    def failures_of(self, model: str, budget: float) -> pd.DataFrame:
        failures = self.failures
        chosen = failures[(failures["model"] == model) & (failures["budget"] == budget)]
        return chosen.drop(columns=["model", "budget"])

    def to_dict(self) -> dict[str, Any]:
        results = [
            row | {"failures": records(self.failures_of(row["model"], row["budget"]))}
            for row in records(self.table)
        ]
        rounds = records(self.rounds)
        return {"scheme": self.scheme, "results": results, "rounds": rounds, "notes": self.notes}

    def summary(self) -> str:
        results = records(self.table)
        header = [
            "model",
            "promised",
            "failed days",
            "measured",
            "95% interval",
            "mean cost",
            "promise",
        ]
        rows = [
            (
                r["model"],
                percent(r["budget"]),
                f"{r['failed_days']} of {r['days']}",
                percent(r["failure_rate"]),
                f"{percent(r['low'])} to {percent(r['high'])}",
                amount(round(r["cost"])),
                r["verdict"],
            )
            for r in results
        ]
        parts = ["\n".join([*self.rejections, self.scheme, text_table(header, rows)])]
        for r in results:
            if r["failed_days"]:
                table = failure_table(self.failures_of(r["model"], r["budget"]))
                parts.append(f"Failed days, {r['model']} at {percent(r['budget'])}:\n{table}")
        days = results[0]["days"]
        notes = [
            f'"Not rejected" is not "confirmed": even without a failure, {counted(days, "day")} '
            f"only show a rate below {percent(exact_interval(0, days)[1])}.",
            *self.notes,
        ]
        return "\n\n".join([*parts, "\n".join(f"Note: {printable(note)}" for note in notes)])


def backtest_budgets(
    rounds: Iterable[Round],
    models: list[str],
    budgets: list[float],
    scheme: str,
    notes: tuple[str, ...],
) -> Backtest:
    rows, failures = [], []
    for this in rounds:
        for model, budget in product(models, budgets):
            case = {"model": model, "budget": budget}
            question = ask(this.instance, budget=budget, model=model)
            design = answer(question, this.groundwork)
            outcome = this.replay(design, question.instance)
            rows.append(this.row(case, design, outcome) | {"failed_days": len(outcome.failures)})
            failures += [case | failure for failure in records(outcome.failures)]
    table = pd.DataFrame(rows)
    if "poisson" in models:
        poisson = table["cost"].where(table["model"] == "poisson")
        same_case = poisson.groupby([table["round"], table["budget"]])
        table["cost_against_poisson"] = table["cost"] / same_case.transform("max")
    by_day = pd.DataFrame(failures, columns=_FAILURE_COLUMNS).sort_values("day", kind="stable")
    return Backtest(scheme, table, by_day, (*skipped_notes(table), *notes))
