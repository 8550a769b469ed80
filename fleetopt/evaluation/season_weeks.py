"""Choose weeks from every season: those to hold out, and those to draw."""

import math

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.instance.week import Week, weekday
from fleetopt.instance.year import ORDINARY_YEAR, Year

TUNING_SHARE, UNSEEN_SHARE = 1 / 3, 1 / 4  # of the weeks at hand
_WHOLE = 6  # days; a week may lack one that was skipped


def held_out_weeks(days: Ints, year: Year, share: float) -> Mask:
    """About that share of them, by the calendar alone."""
    return _spread_weeks(days, year, round(share * len(days) / 7), days)


def tuning_weeks(days: Ints, year: Year, share: float, riders: Ints) -> Mask:
    """From quiet ones to busy ones, since a season's middle week may be a holiday's."""
    return _spread_weeks(days, year, round(share * len(days) / 7), riders, least=2)


def days_to_draw(week: Week, count: int) -> Ints:
    """With seasons, the calendar's open days or, where fewer are wanted, some weeks of each."""
    usual = week.ordinary_days(count)
    if not week.year.names:
        return usual
    days, weekdays = ORDINARY_YEAR[:-1], np.unique(weekday(week.ordinary_days(7)))
    days = days[week.year.includes(days) & np.isin(weekday(days), weekdays)]
    some = days[_spread_weeks(days, week.year, math.ceil(count / len(weekdays)), days, spare=0)]
    return np.resize(some if len(some) >= count else days, count)


def _spread_weeks(
    days: Ints, year: Year, count: int, order: Ints, least: int = 1, spare: int = 2
) -> Mask:
    """Weeks from Monday to Sunday, evenly spaced in each season by their days' mean `order`.

    Each season has the `least`, and the others are shared out by the seasons' lengths. It gives a
    second one only while it keeps `spare` weeks.
    """
    week, season = (days - weekday(days)) // 7, year.seasons_of(days)
    whole, room = {}, {}
    for number in np.unique(season[year.includes(days)]).tolist():
        weeks = pd.Series(order[season == number]).groupby(week[season == number])
        lengths = weeks.size()
        means = weeks.mean()[lengths >= min(lengths.max(), _WHOLE)]
        whole[number] = means.sort_values(kind="stable").index.to_numpy()
        room[number] = min(len(whole[number]), lengths.sum() // lengths.max() - spare)
    taken = {number: max(min(least, room[number]), 1) for number in whole}
    for _ in range(count - sum(taken.values())):
        if able := [number for number in taken if taken[number] < room[number]]:
            taken[min(able, key=lambda number: (taken[number] + 0.5) / year.weeks[number])] += 1
    is_chosen = np.zeros(len(days), dtype=bool)
    for number, weeks in whole.items():
        places = (np.arange(taken[number]) + 0.5) * len(weeks) / taken[number]
        is_chosen |= (season == number) & np.isin(week, weeks[places.astype(int)])
    return is_chosen
