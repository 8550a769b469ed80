"""Designs from some days, replayed on others."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import amount, counted, percent, printable, text_table
from fleetopt.evaluation.interval import chance_of_so_many, exact_interval
from fleetopt.evaluation.replay import failure_table, replay
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED, fit
from fleetopt.instance.network import network_of
from fleetopt.instance.settings import MODELS, require_valid
from fleetopt.studies.solve import cheapest
from fleetopt.tables.build import build_tables
from fleetopt.trips.trips import Date, Trips

FEWEST_DAYS = DAYS_FOR_OBSERVED + 5
_USUAL_TRAIN_DAYS, _USUAL_TEST_DAYS = 40, 10
_SIGNIFICANCE = 0.05

Split = tuple[list[datetime.date], list[datetime.date]]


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
        parts = [f"{self.scheme}\n{text_table(header, rows)}"]
        for r in results:
            if r["failed_days"]:
                table = failure_table(self.failures_of(r["model"], r["budget"]))
                parts.append(f"Failed days, {r['model']} at {percent(r['budget'])}:\n{table}")
        days, skipped = results[0]["days"], results[0]["skipped_ends"]
        notes = [
            f'"Not rejected" is not "confirmed": even without a failure, {counted(days, "day")} '
            f"only show a rate below {percent(exact_interval(0, days)[1])}.",
            *[f"{counted(skipped, 'trip end')} at stations new in the test days were skipped."]
            * bool(skipped),
            *self.notes,
        ]
        return "\n\n".join([*parts, "\n".join(f"Note: {printable(note)}" for note in notes)])


def backtest(
    trips: Trips,
    budgets: float | Iterable[float] = 0.01,
    *,
    models: Iterable[str] = MODELS,
    days: str = "weekdays",
    first: Date | None = None,
    last: Date | None = None,
    skip_dates: Iterable[Date] = (),
    train_days: int | None = None,
    test_days: int | None = None,
    folds: int | None = None,
    interval: float = 60,
    travel_step: float = 5,
) -> Backtest:
    """Fit on `train_days`, replay the next `test_days`, and move on by as many; or use `folds`
    of whole weeks. The default is 40 and 10 days, and less where the files hold fewer."""
    budgets = list(dict.fromkeys([budgets] if isinstance(budgets, int | float) else budgets))
    models = list(dict.fromkeys([models] if isinstance(models, str) else models))
    for key, values in (("budget", budgets), ("model", models)):
        for value in values or [None]:
            require_valid(key, value)
    trips = trips.select(days, first, last, skip_dates)
    if folds is not None and (train_days is not None or test_days is not None):
        raise InputError("Give either --folds, or --train-days and --test-days.")
    dates = trips.days
    splits, scheme = (
        _forward(dates, train_days, test_days) if folds is None else _by_weeks(dates, folds)
    )
    rounds, failures = [], []
    for number, (train, test) in enumerate(splits, 1):
        seen, unseen = (trips.select(skip_dates=set(dates) - set(part)) for part in (train, test))
        instance = fit(seen, days=days, interval=interval, travel_step=travel_step)
        network = network_of(instance)
        for model in models:
            tables = build_tables(instance, model)
            for budget in budgets:
                design = cheapest(instance.replace(budget=budget), tables, "exact")
                days_replayed = replay(
                    instance, network, design.stations[["station", "vehicles", "docks"]], unseen
                )
                case = {"model": model, "budget": budget}
                failures += [case | failure for failure in records(days_replayed.failures)]
                rounds.append(
                    {"round": number, **case, "train_days": len(train)}
                    | {"first_test_day": str(test[0]), "last_test_day": str(test[-1])}
                    | {key: getattr(design, key) for key in ("vehicles", "docks", "cost")}
                    | {
                        key: getattr(days_replayed, key)
                        for key in ("days", "failed_days", "skipped_ends")
                    }
                )
        stage(f"Backtest: round {number} of {len(splits)} done")
    table = pd.DataFrame(rounds)
    if "poisson" in models:
        poisson = table["cost"].where(table["model"] == "poisson")
        table["cost_against_poisson"] = table["cost"] / poisson.groupby(
            [table["round"], table["budget"]]
        ).transform("max")
    columns = ["model", "budget", "day", "minute", "station", "kind", "name"]
    dropped = "; ".join(f"{reason}: {count:,}" for reason, count in trips.dropped.items())
    notes = (*[f"Rows left out: {dropped}."] * bool(dropped), *trips.notes)
    return Backtest(
        scheme,
        table,
        pd.DataFrame(failures, columns=columns).sort_values("day", kind="stable"),
        notes,
    )


def _forward(
    dates: list[datetime.date], train: int | None, test: int | None
) -> tuple[list[Split], str]:
    if train is None:
        train = int(np.clip(len(dates) // 10 * 5, DAYS_FOR_OBSERVED, _USUAL_TRAIN_DAYS))
        train = (
            _USUAL_TRAIN_DAYS if len(dates) >= _USUAL_TRAIN_DAYS + 2 * _USUAL_TEST_DAYS else train
        )
    if test is None:
        test = max(1, min(_USUAL_TEST_DAYS if train >= 20 else 5, len(dates) - train))
    if min(train, test) < 1 or train + test > len(dates):
        raise InputError(
            f"Fitting on {counted(train, 'day')} and testing on {test} does not fit the "
            f"{counted(len(dates), 'day')} in the files. Add files, or change "
            "--train-days and --test-days."
        )
    starts = range(train, len(dates) - test + 1, test)
    splits = [(dates[at - train : at], dates[at : at + test]) for at in starts]
    scheme = (
        f"Forward in time: fitted on {counted(train, 'day')}, replayed on the next {test}, "
        f"in {counted(len(splits), 'round')}."
    )
    if left := (len(dates) - train) % test:
        scheme += f" The last {counted(left, 'day')} made no whole round."
    return splits, scheme


def _by_weeks(dates: list[datetime.date], folds: int) -> tuple[list[Split], str]:
    weeks, week = np.unique([(date.toordinal() - 1) // 7 for date in dates], return_inverse=True)
    if not 2 <= folds <= len(weeks):
        raise InputError(
            f"--folds is {folds}. Give from 2 up to the files' {counted(len(weeks), 'week')}."
        )
    every = np.array(dates)
    splits = [
        (list(every[week % folds != f]), list(every[week % folds == f])) for f in range(folds)
    ]
    return splits, f"{folds} folds of whole weeks, each replayed against a design from the others."
