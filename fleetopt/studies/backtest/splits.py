"""Split the days of a backtest into those to fit on and those to replay."""

import datetime

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted
from fleetopt.evaluation.season_weeks import UNSEEN_SHARE, held_out_weeks
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED
from fleetopt.fitting.year import months_later
from fleetopt.instance.week import day_numbers
from fleetopt.instance.year import Year

_USUAL_TRAIN_DAYS, _USUAL_TEST_DAYS = 40, 10
_USUAL_TRAIN_WEEKS, _USUAL_TEST_WEEKS = 8, 4
_FEWEST_TRAIN_WEEKS = 2  # tuning holds one of them out
_FEWEST_OF_A_YEAR = 91  # days to replay; fewer would tell of a single season

Split = tuple[list[datetime.date], list[datetime.date]]


def split_days(
    dates: list[datetime.date],
    train: int | None,
    test: int | None,
    folds: int | None,
    in_weeks: bool,
) -> tuple[list[Split], str]:
    """Each round's days to fit on and to replay, and the scheme in words."""
    if folds is None:
        return (_forward_in_weeks if in_weeks else _forward)(dates, train, test)
    if train is not None or test is not None:
        raise InputError("Give either --folds, or --train-days and --test-days.")
    return _by_weeks(dates, folds)


def year_after_year(dates: list[datetime.date]) -> tuple[list[Split], str]:
    """No rounds where the files hold little more than a year."""
    days, every, splits = day_numbers(dates), np.array(dates), []
    starts = [months_later(int(days[0]), 12 * years) for years in range(np.ptp(days) // 365 + 2)]
    year = np.searchsorted(starts, days, "right")
    for later in np.unique(year[np.isin(year - 1, year)]):
        if np.sum(year == later) >= _FEWEST_OF_A_YEAR:
            splits.append((list(every[year == later - 1]), list(every[year == later])))
    rounds = counted(len(splits), "round")
    return (
        splits,
        f"Forward in time: planned from twelve months, replayed on the next, in {rounds}.",
    )


def weeks_of_every_season(dates: list[datetime.date], year: Year) -> tuple[list[Split], str]:
    is_held, every = held_out_weeks(day_numbers(dates), year, UNSEEN_SHARE), np.array(dates)
    scheme = (
        f"Within one year: replayed on {counted(is_held.sum(), 'day')} from all seasons, and "
        "planned from the others. It takes a second year to tell how the next one goes."
    )
    return [(list(every[~is_held]), list(every[is_held]))], scheme


def _forward(
    dates: list[datetime.date], train: int | None, test: int | None
) -> tuple[list[Split], str]:
    if train is None:
        half = int(np.clip(len(dates) // 10 * 5, DAYS_FOR_OBSERVED, _USUAL_TRAIN_DAYS))
        has_two_rounds = len(dates) >= _USUAL_TRAIN_DAYS + 2 * _USUAL_TEST_DAYS
        train = _USUAL_TRAIN_DAYS if has_two_rounds else half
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


def _forward_in_weeks(
    dates: list[datetime.date], train_days: int | None, test_days: int | None
) -> tuple[list[Split], str]:
    """Weeks count from the first day. Those without any day in the files are passed over."""
    for flag, days in (("--train-days", train_days), ("--test-days", test_days)):
        if days is not None and (days < 7 or days % 7):
            raise InputError(
                f"{flag} is {days}. Days in a row go in whole weeks: give 7, 14 or more."
            )
    since_first = np.array([(date - dates[0]).days for date in dates])
    numbers, week = np.unique(since_first // 7, return_inverse=True)
    weeks = len(numbers) - bool((since_first[-1] + 1) % 7)
    test = (test_days or 0) // 7 or int(np.clip(weeks // 3, 1, _USUAL_TEST_WEEKS))
    train = (train_days or 0) // 7 or int(
        np.clip(weeks - test, _FEWEST_TRAIN_WEEKS, _USUAL_TRAIN_WEEKS)
    )
    if test_days is None:
        test = max(min(test, weeks - train), 1)
    if train + test > weeks:
        raise InputError(
            f"Fitting on {counted(train, 'week')} and holding out {test} does not fit the "
            f"{counted(weeks, 'whole week')} in the files. Add files, or change --train-days and "
            "--test-days."
        )
    every = np.array(dates)
    splits = [
        (
            list(every[(at - train <= week) & (week < at)]),
            list(every[(at <= week) & (week < at + test)]),
        )
        for at in range(train, weeks - test + 1, test)
    ]
    scheme = (
        f"Forward in time: fitted on {counted(train, 'week')}, replayed on the next {test}, "
        f"in {counted(len(splits), 'round')}."
    )
    if left := sum(date > splits[-1][1][-1] for date in dates):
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
