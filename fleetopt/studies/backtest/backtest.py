"""Run the rounds of a backtest: fit on some days, design, and replay the others."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import counted
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import DAYS_FOR_HOLDOUT, ONE_WEEK, Evidence, Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.pricing import money_notes
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.fitting.ebikes import with_fleet_share
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED, fit_days, for_stations_in_use
from fleetopt.fitting.kinds import FittedWeek, week_to_fit
from fleetopt.fitting.stock_log import AnyLog, NoSharedDay, as_stock_log
from fleetopt.fitting.system import draft_of_system
from fleetopt.fitting.year import year_to_fit
from fleetopt.inputs.stations.station_list import AnyList, as_station_list
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.costs_file import AnyCosts
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.settings import MODELS, Settings, require_valid
from fleetopt.instance.settings_file import AnySettings, read_settings
from fleetopt.instance.shifts_file import AnyShifts, read_shifts
from fleetopt.instance.week import Week
from fleetopt.solving.keywords import Auto, listed, refuse_idle_vans, refuse_two_goals
from fleetopt.solving.question import ask
from fleetopt.solving.replayed import with_reset, with_worth_of_vans
from fleetopt.solving.solve import answer
from fleetopt.studies.backtest.results import MONEY, TOTALS, Backtest, ServiceBacktest
from fleetopt.studies.backtest.splits import (
    Split,
    split_days,
    weeks_of_every_season,
    year_after_year,
)
from fleetopt.studies.van_figures import van_columns

FEWEST_DAYS = DAYS_FOR_OBSERVED + ONE_WEEK
_FAILURE_COLUMNS = ["model", "budget", "day", "minute", "station", "kind", "name"]
_WHAT_A_SHARE_MEASURES = (
    "The interval takes days as the sample, since a day's riders fail together. Trip files hold "
    "only the riders who were served."
)
_A_BUDGET_IN_A_ROW = (
    "A budget is a promise about a day that starts from the design, and these days followed one "
    "another. --no-carry-over tests that promise."
)


class _Tested(NamedTuple):
    """One case in one round."""

    case: dict[str, Any]  # the keywords of its question
    row: dict[str, Any]
    design: Design
    outcome: Outcome
    instance: Instance


def backtest(
    trips: Trips,
    budgets: float | Iterable[float] | None = None,
    *,
    services: float | Iterable[float] | None = None,
    vans: int | Auto | None = None,
    models: Iterable[str] = MODELS,
    days: str | Week | None = None,
    first: Date | None = None,
    last: Date | None = None,
    skip_dates: Iterable[Date] = (),
    train_days: int | None = None,
    test_days: int | None = None,
    folds: int | None = None,
    interval: float = 60,
    travel_step: float = 5,
    stations: AnyList | None = None,
    stock_log: AnyLog | None = None,
    holiday_dates: Iterable[Date] = (),
    holidays: str | None = None,
    costs: AnyCosts | None = None,
    shifts: AnyShifts | None = None,
    max_cost: float | None = None,
    invest: float | None = None,
    carry_over: bool | None = None,
    settings: AnySettings | None = None,
) -> Any:
    """Fit on `train_days`, replay the next `test_days`, and move on by as many; or use `folds`
    of whole weeks. The default is 40 and 10 days, and less where the files hold fewer. With
    `days="week"` it is 8 and 4 weeks, and the days follow one another. With "year" it is twelve
    months and the next or, where the files end sooner, a quarter of each season's weeks.

    It tests `budgets` (0.01) under `models` and gives a `Backtest`, or else the shares of riders
    in `services`, or a sum of money, with so many `vans`, and gives a `ServiceBacktest`. The other
    keywords are as for `fit` and `solve`. Each round takes a log's readings of its own days alone.
    """
    given = read_settings(settings).overridden(costs, carry_over=carry_over)
    own = given.checked()
    if all(each is None for each in (budgets, services, max_cost)):
        services = own.service
        budgets = None if services else given.values.get("budget")
    if models is MODELS:
        models = given.values.get("model", MODELS)
    cases = _cases(listed(budgets), listed(services), listed(models), max_cost, invest)
    is_budget = "budget" in cases[0]
    if is_budget:
        refuse_idle_vans(vans or shifts is not None)
    limits: dict[str, Any] = {"invest": invest, "vans": None if is_budget else vans}
    listing = None if stations is None else as_station_list(stations)
    log = None if stock_log is None else as_stock_log(stock_log, trips.timezone)
    calendar = week_to_fit(trips, days, holiday_dates, holidays, own)
    week = calendar.week
    # A year's seasons, which shifts may name, are known only once it is fitted.
    limits["shifts"] = shifts if shifts is None or calendar.is_year else read_shifts(shifts, week)
    trips = trips.select(week.days or "all", first, last, skip_dates).typed_for(own)
    trips = draft_of_system(trips, DAY_MIN, listing, week).trips
    # What belongs to the system is settled once, and not by each round's days.
    trips = replace(trips, _inside=frozenset(trips.stations["station"]))
    if calendar.is_year:
        if train_days is not None or test_days is not None:
            raise InputError(
                "A year has its own days to test. Leave out --train-days, --test-days."
            )
        trips, calendar, splits, scheme = _split_year(trips, calendar, folds)
    else:
        splits, scheme = split_days(trips.days, train_days, test_days, folds, bool(week.kinds))

    def fit_plainly(seen: Trips, stock_log: AnyLog | None = None) -> Instance:
        return fit_days(seen, seen, calendar, listing, stock_log, interval, travel_step)

    whole = None
    if given.files:
        whole = fit_plainly(trips)
        given = for_stations_in_use(given, whole, listing)
        whole = given.applied(whole)

    def fit_to(seen: Trips, stock_log: AnyLog | None = None) -> Instance:
        fitted = fit_plainly(seen, stock_log)
        its_own = given.for_part(whole, fitted) if whole else given
        return with_fleet_share(its_own, fitted).applied(fitted)

    unlogged: list[NoSharedDay] = []

    def rounds() -> Iterator[_Tested]:
        for number, split in enumerate(splits, 1):
            seen, unseen = (trips.select(skip_dates=set(trips.days) - set(part)) for part in split)
            try:
                fitted = fit_to(seen, stock_log=log)
            except NoSharedDay as error:
                unlogged.append(error)
                if len(unlogged) == len(splits):
                    raise
                fitted = fit_to(seen)
            holdout = Holdout(DemandCache(fitted), Evidence.UNSEEN, recorded_days(fitted, unseen))
            yield from (_test(case, limits, holdout, number) for case in cases)
            stage(f"Backtest: round {number} of {len(splits)} done")

    notes = trips.notes
    if dropped := "; ".join(f"{reason}: {count:,}" for reason, count in trips.dropped.items()):
        notes = (f"Rows left out: {dropped}.", *notes)
    tested = list(rounds())
    of_years = [n for t in tested if calendar.is_year for n in t.instance.account["warnings"]]
    notes = tuple(dict.fromkeys([*money_notes(tested[0].instance), *notes, *of_years]))
    if log is not None:
        notes = (_note_on_log(len(splits) - len(unlogged), len(splits)), *notes)
    return (_of_budgets if is_budget else _of_shares)(tested, scheme, notes)


def _split_year(
    trips: Trips, calendar: FittedWeek, folds: int | None
) -> tuple[Trips, FittedWeek, list[Split], str]:
    """Within one year, the seasons are found once. A year that is planned from finds its own."""
    splits, scheme = year_after_year(trips.days)
    if folds is not None or not splits:
        trips, week, *_ = year_to_fit(trips, calendar.week)
        calendar = calendar._replace(week=week)
        splits, scheme = weeks_of_every_season(trips.days, week.year)
    if folds is not None:
        splits, scheme = split_days(trips.days, None, None, folds, in_weeks=True)
    return trips, calendar, splits, scheme


def _cases(
    budgets: list[float],
    shares: list[float],
    models: list[str],
    max_cost: float | None,
    invest: float | None,
) -> list[dict[str, Any]]:
    """The keywords of each question."""
    given: dict[str, list[Any]] = {"service": shares, "budget": budgets, "model": models or [None]}
    asked = given | {"max_cost": listed(max_cost)}
    refuse_two_goals({key: values for key, values in asked.items() if values})
    for key, values in given.items():
        for value in values:
            require_valid(key, value)
    if shares:
        return [{"service": share} for share in shares]
    if max_cost is not None:
        return [{"max_cost": max_cost}]
    if invest is not None and not budgets:
        return [{"invest": invest}]
    return [{"model": m, "budget": b} for m in models for b in budgets or [Settings().budget]]


def _note_on_log(logged: int, rounds: int) -> str:
    return (
        f"The stock log covers fitting days in {logged:,} of {counted(rounds, 'round')}. There the "
        "test days also hold riders drawn for those who were turned away, which is an estimate."
    )


def _test(case: dict[str, Any], limits: dict[str, Any], holdout: Holdout, number: int) -> _Tested:
    question = ask(holdout.known.instance, **limits | case)
    design = answer(question, holdout.known)
    instance = with_vans(question.instance, None, design.shifts)
    outcome = holdout.replay_design(design.stations, instance.settings.vans)
    if limits["vans"] is not None or limits["shifts"] is not None:
        design = with_worth_of_vans(with_reset(design, instance, outcome), instance, holdout.known)
    row = {
        "round": number,
        **case,
        "train_days": len(holdout.known.dates),
        "first_test_day": outcome.dates[0],
        "last_test_day": outcome.dates[-1],
        **{total: getattr(design, total) for total in TOTALS},
        **{key: design.figures[key] for key in MONEY if key in design.figures},
        "days": outcome.days,
        **outcome.choice_figures,
        "skipped_ends": int(outcome.skipped.sum()),
    }
    return _Tested(case, row, design, outcome, instance)


def _of_budgets(tested: list[_Tested], scheme: str, notes: tuple[str, ...]) -> Backtest:
    table = pd.DataFrame(t.row | {"failed_days": t.outcome.failed_days} for t in tested)
    if (is_poisson := table["model"] == "poisson").any():
        same_case = table["cost"].where(is_poisson).groupby([table["round"], table["budget"]])
        table["cost_against_poisson"] = table["cost"] / same_case.transform("max")
    failures = [t.case | failure for t in tested for failure in records(t.outcome.failures)]
    by_day = pd.DataFrame(failures, columns=_FAILURE_COLUMNS).sort_values("day", kind="stable")
    if tested[0].outcome.carry_over:
        notes = (_A_BUDGET_IN_A_ROW, *notes)
    return Backtest(scheme, table, by_day, (*_skipped_notes(table), *notes))


def _of_shares(tested: list[_Tested], scheme: str, notes: tuple[str, ...]) -> ServiceBacktest:
    rows, days = [], []
    for case, row, design, outcome, _ in tested:
        found: dict[str, Any] = {"served": outcome.served, "tuned_by": design.served_by}
        found |= {"served_by_kind": outcome.served_by_kind} if len(outcome.kinds) else {}
        if design.seasons:
            served = outcome.served_by_season
            found["seasons"] = [s | {"served": served.get(s["name"])} for s in design.seasons]
        found |= {} if design.shifts is None else {"shifts": design.figures["shifts"]}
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
