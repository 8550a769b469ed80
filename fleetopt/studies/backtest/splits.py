"""Split the days of a backtest into those to fit on and those to replay."""

import datetime

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted
from fleetopt.fitting.fit import DAYS_FOR_OBSERVED

_USUAL_TRAIN_DAYS, _USUAL_TEST_DAYS = 40, 10

Split = tuple[list[datetime.date], list[datetime.date]]


def split_days(
    dates: list[datetime.date], train: int | None, test: int | None, folds: int | None
) -> tuple[list[Split], str]:
    """Each round's days to fit on and to replay, and the scheme in words."""
    if folds is None:
        return _forward(dates, train, test)
    if train is not None or test is not None:
        raise InputError("Give either --folds, or --train-days and --test-days.")
    return _by_weeks(dates, folds)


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
