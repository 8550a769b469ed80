"""Designs from some days, replayed on others."""

from collections.abc import Iterable, Iterator
from typing import Any

from fleetopt.core.progress import stage
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED, fit
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.settings import MODELS, Settings, require_valid
from fleetopt.solving.question import listed, refuse_idle_vans, refuse_two_goals
from fleetopt.studies.backtest.budgets import backtest_budgets
from fleetopt.studies.backtest.rounds import Round
from fleetopt.studies.backtest.shares import backtest_shares
from fleetopt.studies.backtest.splits import split_days

FEWEST_DAYS = DAYS_FOR_OBSERVED + 5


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
    refuse_two_goals(budget=budgets or None, service=shares or None)
    if not shares:
        refuse_idle_vans(vans)
    for key, values in (("service", shares), ("budget", budgets), ("model", models or [None])):
        for value in values:
            require_valid(key, value)
    trips = trips.select(days, first, last, skip_dates)
    splits, scheme = split_days(trips.days, train_days, test_days, folds)

    def rounds() -> Iterator[Round]:
        for number, split in enumerate(splits, 1):
            seen, unseen = (trips.select(skip_dates=set(trips.days) - set(part)) for part in split)
            fitted = fit(
                seen, stations=stations, days=days, interval=interval, travel_step=travel_step
            )
            yield Round(number, fitted, unseen)
            stage(f"Backtest: round {number} of {len(splits)} done")

    notes = trips.notes
    if dropped := "; ".join(f"{reason}: {count:,}" for reason, count in trips.dropped.items()):
        notes = (f"Rows left out: {dropped}.", *notes)
    if shares:
        return backtest_shares(rounds(), shares, vans, scheme, notes)
    return backtest_budgets(rounds(), models, budgets or [Settings().budget], scheme, notes)
