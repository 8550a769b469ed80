"""Find the seasons of a year of trips, and its closed weeks. models/year.md has the method."""

import calendar
import itertools
from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.instance.week import weekday
from fleetopt.instance.year import YEAR_DAYS, Seasons, date_in_year, day_and_month, day_of_year

MOST_SEASONS, SHORTEST_DAYS = 6, 28
_STRAY = 0.01  # of a usual day's trips; a closed system still has its tests and its staff
# A gap can be a missing file of a quarter; at the end of the files, only of a month.
_LONGEST_MISSING, _LONGEST_MISSING_AT_THE_END = 98, 42
_BUSY_BY_MEAN, _BUSY_BY_QUIETEST = 0.75, 1.5  # systems close at the bottom of their year
_BEYOND_CHANCE = 8  # variances of a week's level; about twice the logarithm of the weeks
_LEAST_GAIN = 0.1  # that of four weeks which differ from the others by a sixth


class Gap(NamedTuple):
    """Days of the year without trips in any year. It may go round the year's end."""

    first: int
    days: int
    is_closed: bool  # or else a file is missing

    @property
    def covered(self) -> Ints:
        return (self.first + np.arange(self.days)) % YEAR_DAYS

    def __str__(self) -> str:
        return " to ".join(day_and_month(_start(day)) for day in self.covered[[0, -1]])


def gaps_of(days: Ints, riders: Ints) -> list[Gap]:
    """From each observed day's riders."""
    is_ridden = riders >= _STRAY * np.average(riders, weights=riders)
    days, riders = days[is_ridden], riders[is_ridden]
    places, place = np.unique(day_of_year(days), return_inverse=True)
    level = np.bincount(place, riders) / np.bincount(place)
    quietest = np.convolve(level, np.ones(SHORTEST_DAYS), "valid").min() / SHORTEST_DAYS
    busy = min(_BUSY_BY_MEAN * level.mean(), _BUSY_BY_QUIETEST * quietest)
    lengths = np.diff(places, append=places[0] + YEAR_DAYS) - 1
    spanned, gaps = day_of_year(np.arange(days[0], days[-1])), []
    for before in np.flatnonzero(lengths >= SHORTEST_DAYS).tolist():
        first, around = (places[before] + 1) % YEAR_DAYS, np.roll(level, -before - 1)
        is_between_busy_weeks = min(around[:14].mean(), around[-14:].mean()) >= busy
        years = np.sum(spanned == first)  # a file does not go missing every year
        longest = {0: _LONGEST_MISSING_AT_THE_END, 1: _LONGEST_MISSING}.get(int(years), 0)
        is_missing = is_between_busy_weeks and lengths[before] <= longest
        gaps.append(Gap(int(first), int(lengths[before]), not is_missing))
    return gaps


def found_seasons(days: Ints, riders: Ints, gaps: list[Gap]) -> Seasons:
    """The few stretches of the year within which the riders a day change least."""
    closed = {gap.first: gap for gap in gaps if gap.is_closed}
    is_closed = np.zeros(YEAR_DAYS, dtype=bool)
    for gap in closed.values():
        is_closed[gap.covered] = True
    is_open = ~is_closed[day_of_year(days)]
    days, level = days[is_open], _levels(days[is_open], riders[is_open])
    edges = [day % YEAR_DAYS for g in closed.values() for day in (g.first, g.first + g.days)]
    cuts = np.unique([*day_of_year(days[weekday(days) == 0]), *edges]).astype(np.int64)
    gains = _gains(cuts, day_of_year(days), level, is_closed) - _price_of_a_season(days, level)
    starts = sorted(cuts[_best_round(gains)].tolist())
    if len(starts) == 1:
        return {"year": "01-01"}
    seasons: dict[str, Any] = {}
    for start, end in itertools.pairwise([*starts, starts[0]]):
        name, date = _months(start, end - 1), _start(start)
        if start in closed:
            name = "closed" if len(closed) == 1 else f"closed-{name}"
        seasons[name] = {"start": date, "closed": True} if start in closed else date
    return seasons


def _levels(days: Ints, riders: Ints) -> Floats:
    """Without the weekdays' differences. By the root, neither summer nor winter takes all cuts."""
    usual = np.bincount(weekday(days), riders, 7) / np.bincount(weekday(days), minlength=7).clip(1)
    return 2 * np.sqrt(riders / usual[weekday(days)])


def _price_of_a_season(days: Ints, level: Floats) -> float:
    """It must explain more than the weather does from one week to the next."""
    week = np.unique((days - days[0]) // 7, return_inverse=True)[1]
    steps = np.diff(np.bincount(week, level) / np.bincount(week), prepend=level.mean())
    variance = np.median(np.abs(steps)) ** 2 / 0.91  # as for differences of normal draws
    return 7 * max(_BEYOND_CHANCE * variance, _LEAST_GAIN)


def _gains(cuts: Ints, places: Ints, level: Floats, is_closed: Mask) -> Floats:
    """From each cut to each other: the squares that a season's mean explains, if it can be one."""
    lengths = (cuts[None, :] - cuts[:, None] - 1) % YEAR_DAYS + 1

    def summed(by_day: Floats | Ints | Mask) -> Floats:
        running = np.append(0, np.cumsum(np.tile(by_day, 2)))
        return running[cuts[:, None] + lengths] - running[cuts[:, None]]

    observed, shut = summed(np.bincount(places, minlength=YEAR_DAYS)), summed(is_closed)
    gains = summed(np.bincount(places, level, YEAR_DAYS)) ** 2 / observed.clip(1)
    is_enclosed = is_closed[cuts - 1][:, None] & is_closed[cuts][None, :]
    is_long = (np.minimum(observed, lengths) >= SHORTEST_DAYS) | (lengths == YEAR_DAYS)
    return np.where((shut == lengths) | ((shut == 0) & (is_long | is_enclosed)), gains, -np.inf)


def _best_round(gains: Floats) -> list[int]:
    """The cuts, at most one for each season, whose stretches gain most on the way round a year."""
    count, best, most = len(gains), [], -np.inf
    is_forward = np.triu(np.ones((count + 1, count + 1), dtype=bool), 1)
    for first in range(count):
        order = (first + np.arange(count + 1)) % count
        steps = np.where(is_forward, gains[np.ix_(order, order)], -np.inf)
        reached, paths = steps[0], [[first]] * (count + 1)
        for _ in range(MOST_SEASONS):
            if reached[-1] > most + 1e-9:
                best, most = paths[-1], reached[-1]
            further = reached[:, None] + steps
            reached = further.max(axis=0)
            paths = [[*paths[before], order[before]] for before in further.argmax(axis=0)]
    if not best:
        raise InputError(
            "The trips are too few or too scattered to find seasons in. Name them under [seasons] "
            "in --settings.",
            "Or give --days week.",
        )
    return best


def _start(day: int) -> str:
    return f"{date_in_year(day):%m-%d}"


def _months(first: int, last: int) -> str:
    """A name that holds in both hemispheres. A few days at either end do not count."""
    months = dict.fromkeys(date_in_year(day).month for day in (first + 7, last - 7))
    return "-".join(calendar.month_abbr[month].lower() for month in months)
