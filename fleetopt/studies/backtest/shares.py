"""The promise of a share of riders, held against days that the designs had not seen."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records
from fleetopt.core.words import counted, printable, text_table
from fleetopt.core.words import share as share_in_words
from fleetopt.evaluation.confidence import share_interval
from fleetopt.solving.demand_cache import DAYS_FOR_REPLAY
from fleetopt.solving.extras import (
    VAN_COLUMNS,
    van_columns,
    van_table,
    with_reset,
    with_worth_of_vans,
)
from fleetopt.solving.question import ask
from fleetopt.solving.service.share import asked_share
from fleetopt.solving.solve import answer
from fleetopt.studies.backtest.rounds import Round, skipped_notes

_TOTALS = ("vehicles", "docks", "cost")
_WHAT_IS_MEASURED = (
    "The interval takes days as the sample, since a day's riders fail together. Trip files hold "
    "only the riders who were served."
)


@dataclass(frozen=True, eq=False)
class ServiceBacktest:
    """`rounds` has a row per round and share; `days` one per unseen day and share."""

    scheme: str
    rounds: pd.DataFrame
    days: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """A row per share asked for. The designs' figures are means over the rounds."""
        measured = pd.DataFrame(
            {"service": share, **_pooled(days)}
            for share, days in self.days.groupby("service", sort=False)
        )
        figures = [column for column in (*_TOTALS, *VAN_COLUMNS) if column in self.rounds]
        table = measured.join(self.rounds.groupby("service")[figures].mean(), on="service")
        table["verdict"] = np.select(
            [table["high"] < table["service"], table["low"] >= table["service"]],
            ["rejected", "confirmed"],
            "not rejected",
        )
        return table

    @property
    def rejections(self) -> list[str]:
        """A sentence for each promise that the unseen days reject."""
        return [
            f"Rejected: designs for {asked_share(r['service'])} of riders served "
            f"{share_in_words(r['served'])} on {counted(r['days'], 'unseen day')} "
            f"(95% interval {_interval(r)})."
            for r in records(self.table)
            if r["verdict"] == "rejected"
        ]

    def to_dict(self) -> dict[str, Any]:
        results, rounds = records(self.table), records(self.rounds)
        return {"scheme": self.scheme, "results": results, "rounds": rounds, "notes": self.notes}

    def summary(self) -> str:
        results = records(self.table)
        means = [f"mean {total}" for total in _TOTALS]
        header = ["asked", "served", "95% interval", "unseen days", *means, "promise"]
        rows = [
            [asked_share(r["service"]), share_in_words(r["served"]), _interval(r), r["days"]]
            + [f"{r[total]:,.0f}" for total in _TOTALS]
            + [r["verdict"]]
            for r in results
        ]
        parts = ["\n".join([*self.rejections, self.scheme, text_table(header, rows)])]
        if "reset_moves" in self.rounds:
            parts.append(van_table({asked_share(r["service"]): r for r in results}, "asked"))
        return "\n\n".join([*parts, "\n".join(f"Note: {printable(note)}" for note in self.notes)])


def backtest_shares(
    rounds: Iterable[Round],
    shares: list[float],
    vans: int | None,
    scheme: str,
    notes: tuple[str, ...],
) -> ServiceBacktest:
    rows, days = [], []
    for this in rounds:
        for share in shares:
            question = ask(this.instance, service=share, vans=vans)
            design = answer(question, this.groundwork)
            outcome = this.replay(design, question.instance)
            if vans is not None:
                design = with_reset(design, question.instance, outcome)
                design = with_worth_of_vans(design, question.instance, this.groundwork)
            found = {"served": outcome.served, "tuned_by": design.served_by, **van_columns(design)}
            rows.append(this.row({"service": share}, design, outcome) | found)
            counts = {"riders": outcome.riders, "served_riders": outcome.served_riders}
            days.append(pd.DataFrame({"service": share, "day": outcome.dates, **counts}))
    table = pd.DataFrame(rows)
    own_notes = [_WHAT_IS_MEASURED, *skipped_notes(table)]
    if (table["tuned_by"] == "simulation").any():
        own_notes.append(
            f"Designs from fewer than {DAYS_FOR_REPLAY} days were tuned on simulation, not replay."
        )
    return ServiceBacktest(scheme, table, pd.concat(days, ignore_index=True), (*own_notes, *notes))


def _pooled(days: pd.DataFrame) -> dict[str, Any]:
    served, riders = days["served_riders"], days["riders"]
    low, high = share_interval(served, riders)
    share = served.sum() / riders.sum() if riders.any() else 1.0
    return {"served": share, "low": low, "high": high, "days": len(days), "riders": riders.sum()}


def _interval(result: dict[str, Any]) -> str:
    return f"{share_in_words(result['low'])} to {share_in_words(result['high'])}"
