"""Run the rounds of a backtest: fit on some days, design, and replay the others."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import counted
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import DAYS_FOR_HOLDOUT, ONE_WEEK, Evidence, Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED, fit
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.settings import MODELS, Settings, require_valid
from fleetopt.solving.keywords import listed, refuse_idle_vans, refuse_two_goals
from fleetopt.solving.question import ask
from fleetopt.solving.replayed import with_reset, with_worth_of_vans
from fleetopt.solving.solve import answer
from fleetopt.studies.backtest.results import TOTALS, Backtest, ServiceBacktest
from fleetopt.studies.backtest.splits import split_days
from fleetopt.studies.van_figures import van_columns

FEWEST_DAYS = DAYS_FOR_OBSERVED + ONE_WEEK
_FAILURE_COLUMNS = ["model", "budget", "day", "minute", "station", "kind", "name"]
_WHAT_A_SHARE_MEASURES = (
    "The interval takes days as the sample, since a day's riders fail together. Trip files hold "
    "only the riders who were served."
)


class _Tested(NamedTuple):
    """One case in one round."""

    case: dict[str, Any]  # the keywords of its question
    row: dict[str, Any]
    design: Design
    outcome: Outcome


def backtest(
    trips: Trips,
    budgets: float | Iterable[float] | None = None,
    *,
    services: float | Iterable[float] | None = None,
    vans: int | None = None,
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
    stations: AnyList | None = None,
) -> Any:
    """Fit on `train_days`, replay the next `test_days`, and move on by as many; or use `folds`
    of whole weeks. The default is 40 and 10 days, and less where the files hold fewer.

    It tests `budgets` (0.01) under `models` and gives a `Backtest`, or else the shares of riders
    in `services`, with so many `vans`, and gives a `ServiceBacktest`. `stations` is a list
    with places that the trips lack.
    """
    shares, budgets, models = listed(services), listed(budgets), listed(models)
    given = {"service": shares, "budget": budgets, "model": models or [None]}
    refuse_two_goals({key: values for key, values in given.items() if values})
    if not shares:
        refuse_idle_vans(vans)
    for key, values in given.items():
        for value in values:
            require_valid(key, value)
    trips = trips.select(days, first, last, skip_dates)
    splits, scheme = split_days(trips.days, train_days, test_days, folds)

    def rounds(cases: list[dict[str, Any]], vans: int | None) -> Iterator[_Tested]:
        for number, split in enumerate(splits, 1):
            seen, unseen = (trips.select(skip_dates=set(trips.days) - set(part)) for part in split)
            fitted = fit(
                seen, stations=stations, days=days, interval=interval, travel_step=travel_step
            )
            holdout = Holdout(DemandCache(fitted), Evidence.UNSEEN, recorded_days(fitted, unseen))
            yield from (_test(case, vans, holdout, number) for case in cases)
            stage(f"Backtest: round {number} of {len(splits)} done")

    notes = trips.notes
    if dropped := "; ".join(f"{reason}: {count:,}" for reason, count in trips.dropped.items()):
        notes = (f"Rows left out: {dropped}.", *notes)
    if shares:
        return _of_shares(list(rounds([{"service": s} for s in shares], vans)), scheme, notes)
    cases = [{"model": m, "budget": b} for m in models for b in budgets or [Settings().budget]]
    return _of_budgets(list(rounds(cases, None)), scheme, notes)


def _test(case: dict[str, Any], vans: int | None, holdout: Holdout, number: int) -> _Tested:
    question = ask(holdout.known.instance, vans=vans, **case)
    instance, design = question.instance, answer(question, holdout.known)
    stations = design.stations
    outcome = holdout.replay(stations["vehicles"], stations["docks"], instance.settings.vans)
    if vans is not None:
        design = with_worth_of_vans(with_reset(design, instance, outcome), instance, holdout.known)
    row = {
        "round": number,
        **case,
        "train_days": len(holdout.known.dates),
        "first_test_day": outcome.dates[0],
        "last_test_day": outcome.dates[-1],
        **{total: getattr(design, total) for total in TOTALS},
        "days": outcome.days,
        "skipped_ends": int(outcome.skipped.sum()),
    }
    return _Tested(case, row, design, outcome)


def _of_budgets(tested: list[_Tested], scheme: str, notes: tuple[str, ...]) -> Backtest:
    table = pd.DataFrame(t.row | {"failed_days": len(t.outcome.failures)} for t in tested)
    if (is_poisson := table["model"] == "poisson").any():
        same_case = table["cost"].where(is_poisson).groupby([table["round"], table["budget"]])
        table["cost_against_poisson"] = table["cost"] / same_case.transform("max")
    failures = [t.case | failure for t in tested for failure in records(t.outcome.failures)]
    by_day = pd.DataFrame(failures, columns=_FAILURE_COLUMNS).sort_values("day", kind="stable")
    return Backtest(scheme, table, by_day, (*_skipped_notes(table), *notes))


def _of_shares(tested: list[_Tested], scheme: str, notes: tuple[str, ...]) -> ServiceBacktest:
    rows, days = [], []
    for case, row, design, outcome in tested:
        found = {"served": outcome.served, "tuned_by": design.served_by}
        rows.append(row | found | van_columns(design))
        counts = {"riders": outcome.riders, "served_riders": outcome.served_riders}
        days.append(pd.DataFrame({**case, "day": outcome.dates, **counts}))
    table = pd.DataFrame(rows)
    own_notes = [_WHAT_A_SHARE_MEASURES, *_skipped_notes(table)]
    if (table["tuned_by"] == "simulation").any():
        own_notes.append(
            f"Designs from fewer than {DAYS_FOR_HOLDOUT} days were tuned on simulation, not replay."
        )
    return ServiceBacktest(scheme, table, pd.concat(days, ignore_index=True), (*own_notes, *notes))


def _skipped_notes(rows: pd.DataFrame) -> list[str]:
    skipped = rows.groupby("round")["skipped_ends"].first().sum()  # all cases skip the same
    note = f"{counted(skipped, 'trip end')} at stations new in the test days were skipped."
    return [note] if skipped else []
