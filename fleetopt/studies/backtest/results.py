"""Pool a backtest's rounds into a verdict on each promise, and show them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.records import records
from fleetopt.core.words import amount, asked_share, counted, percent, printable, share, text_table
from fleetopt.evaluation.confidence import exact_interval, share_interval
from fleetopt.evaluation.season_figures import seasons_text
from fleetopt.evaluation.wording import failure_table
from fleetopt.studies import verdicts
from fleetopt.studies.van_figures import VAN_COLUMNS, van_table

TOTALS = ("vehicles", "docks", "cost")
MONEY = ("investment", "van_hours")
_ASKED = ("service", "max_cost", "invest")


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
        pooled = self.rounds.groupby(["model", "budget"], sort=False).agg(how).reset_index()
        return pd.DataFrame(
            row | verdicts.judge_budget(row["budget"], row["failed_days"], row["days"])
            for row in pooled.to_dict("records")
        )

    @property
    def rejections(self) -> list[str]:
        """A sentence for each promise that the unseen days reject."""
        return [verdicts.budget_rejection(row) for row in _rejected(self.table)]

    def failures_of(self, model: str, budget: float) -> pd.DataFrame:
        failures = self.failures
        chosen = failures[(failures["model"] == model) & (failures["budget"] == budget)]
        return chosen.drop(columns=["model", "budget"])

    def to_dict(self) -> dict[str, Any]:
        results = [
            row | {"failures": records(self.failures_of(row["model"], row["budget"]))}
            for row in records(self.table)
        ]
        return _as_dict(self, results)

    def summary(self) -> str:
        results = records(self.table)
        rows = [
            {
                "model": row["model"],
                "promised": percent(row["budget"]),
                "failed days": f"{row['failed_days']} of {row['days']}",
                "measured": percent(row["failure_rate"]),
                "95% interval": f"{percent(row['low'])} to {percent(row['high'])}",
                "mean cost": amount(round(row["cost"])),
                "promise": row["verdict"],
            }
            for row in results
        ]
        failed_days = [
            f"Failed days, {row['model']} at {percent(row['budget'])}:\n"
            + failure_table(self.failures_of(row["model"], row["budget"]))
            for row in results
            if row["failed_days"]
        ]
        days = results[0]["days"]
        caution = (
            f'"Not rejected" is not "confirmed": even without a failure, {counted(days, "day")} '
            f"only show a rate below {percent(exact_interval(0, days)[1])}."
        )
        return _summary(self, rows, failed_days, caution)


@dataclass(frozen=True, eq=False)
class ServiceBacktest:
    """`rounds` has a row per round and share, or sum; `days` one per unseen day and share."""

    scheme: str
    rounds: pd.DataFrame
    days: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def asked(self) -> str:
        """The tables' column that holds what was asked for."""
        return next(column for column in _ASKED if column in self.rounds)

    @property
    def table(self) -> pd.DataFrame:
        """A row per share or sum asked for. The designs' figures are means over the rounds."""
        figures = self.rounds.filter([*TOTALS, *MONEY, *VAN_COLUMNS])
        means, rows = figures.groupby(self.rounds[self.asked]).mean(), []
        for target, days in self.days.groupby(self.asked, sort=False):
            served, riders = days["served_riders"], days["riders"]
            low, high = share_interval(served, riders)
            pooled = served.sum() / riders.sum() if riders.any() else 1.0
            row = {self.asked: target, "served": pooled, "low": low, "high": high}
            row |= {"days": len(days), "riders": riders.sum(), **means.loc[target]}
            promised = target if self.asked == "service" else None  # a sum promises no share
            rows.append(row | {"verdict": promised and verdicts.judge_share(promised, low, high)})
        return pd.DataFrame(rows)

    @property
    def rejections(self) -> list[str]:
        """A sentence for each promise that the unseen days reject."""
        return [verdicts.share_rejection(row) for row in _rejected(self.table)]

    def to_dict(self) -> dict[str, Any]:
        return _as_dict(self, records(self.table))

    def summary(self) -> str:
        in_words = asked_share if self.asked == "service" else amount
        results = {in_words(row[self.asked]): row for row in records(self.table)}
        rows = [
            {
                "asked": asked,
                "served": share(row["served"]),
                "95% interval": f"{share(row['low'])} to {share(row['high'])}",
                "unseen days": row["days"],
                **{
                    f"mean {total.replace('_', ' ')}": f"{row[total]:,.0f}"
                    for total in (*TOTALS, *MONEY)
                    if total in row
                },
                "promise": row["verdict"] or "-",
            }
            for asked, row in results.items()
        ]
        vans = [van_table(results, "asked")] if "reset_moves" in self.rounds else []
        seasons = [
            f"Round {row['round']}, asked {in_words(row[self.asked])}:\n{seasons_text(row)}"
            for row in records(self.rounds)
            if "seasons" in row
        ]
        return _summary(self, rows, [*seasons, *vans])


def _rejected(table: pd.DataFrame) -> list[dict[str, Any]]:
    return records(table[table["verdict"] == verdicts.REJECTED])


def _as_dict(tested: Backtest | ServiceBacktest, results: list[dict[str, Any]]) -> dict[str, Any]:
    rounds = records(tested.rounds)
    return {"scheme": tested.scheme, "results": results, "rounds": rounds, "notes": tested.notes}


def _summary(
    tested: Backtest | ServiceBacktest, rows: list[dict[str, Any]], details: list[str], *notes: str
) -> str:
    table = text_table(list(rows[0]), (list(row.values()) for row in rows))
    opening = "\n".join([*tested.rejections, tested.scheme, table])
    closing = "\n".join(f"Note: {printable(note)}" for note in (*notes, *tested.notes))
    return "\n\n".join([opening, *details, closing])
