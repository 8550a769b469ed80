"""Set up the kinds of day of a fitted week, and check its holidays against the trips."""

import datetime
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError, require_choice
from fleetopt.core.words import quoted, some
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.regions import DaysOff, days_off
from fleetopt.inputs.trips.trips import Date, Trips, day_number
from fleetopt.instance.settings import Settings
from fleetopt.instance.week import (
    DAY_NAMES,
    HOLIDAYS_AHEAD_DAYS,
    WEEKDAYS_OF,
    Kinds,
    Week,
    faults_of_kinds,
)
from fleetopt.instance.year import Year, faults_of_seasons

WEEK, YEAR = "week", "year"
_WEEKS_FOR_A_YEAR = 26
_LIKE_THE_OTHER = 0.6  # of the way from its own kind's hours of riding to the other kind's
_BEYOND_CHANCE = 4  # standard deviations, were its riders to come as on its own kind of day
_FEWEST_DAYS = 4  # of each kind, to tell its usual hours
_MOST_NAMED = 12


class FittedWeek(NamedTuple):
    week: Week
    holidays: Mapping[str, str]  # the dates that count as weekend days, with any names
    is_year: bool = False  # the seasons are still to be found, unless the week has them


def week_to_fit(
    trips: Trips,
    days: str | Week | None,
    holiday_dates: Iterable[Date],
    region: str | None,
    settings: Settings,
) -> FittedWeek:
    """For a week or a year: weekdays, and weekends with the holidays. Else one kind of day."""
    if isinstance(days, Week):  # that of an earlier fit
        return FittedWeek(days, {}, bool(days.year.seasons))
    usual = WEEK if settings.kinds else settings.days or "weekdays"
    days = days or (YEAR if settings.seasons else usual)
    require_choice("choice of days", days, [*WEEKDAYS_OF, WEEK, YEAR])
    named = [holiday_dates] if isinstance(holiday_dates, Date) else list(holiday_dates)
    if days not in (WEEK, YEAR):
        if named or region is not None:
            raise InputError(
                "Holidays count as weekend days, which only the week has.",
                "Add --days week, or leave a day out with --skip-date.",
            )
        return FittedWeek(Week({}, days), {})
    weekend, public = DaysOff(WEEKDAYS_OF["weekends"], {})
    if region is not None:
        first, last = trips.days[0], trips.days[-1]
        ahead = datetime.timedelta(days=HOLIDAYS_AHEAD_DAYS)
        weekend, public = days_off(region, first, last + ahead, as_of=last)
    epoch = datetime.date(1970, 1, 1)
    given = {epoch + datetime.timedelta(days=day_number(date)): "" for date in named}
    holidays = {
        date.isoformat(): name
        for date, name in sorted((given | public).items())
        if date.weekday() not in weekend
    }
    from_the_weekend_on = [(weekend[0] + step) % 7 for step in range(7)]
    kinds = {
        "weekday": tuple(DAY_NAMES[day] for day in from_the_weekend_on if day not in weekend),
        "weekend": (*(DAY_NAMES[day] for day in weekend), *holidays),
    }
    year = Year(settings.seasons if days == YEAR else {})
    if faults := list(faults_of_seasons(year.seasons)):
        raise InputError(faults)
    week = Week(_with_own_kinds(kinds, settings.kinds), year=year)
    return FittedWeek(week, holidays, days == YEAR)


def week_or_year(trips: Trips, first: Date | None, last: Date | None) -> str:
    """The days to plan, by the span of the trips."""
    days = trips.select("all", first, last).day_numbers()
    return YEAR if np.ptp(days) + 1 >= 7 * _WEEKS_FOR_A_YEAR else WEEK


def _with_own_kinds(usual: Kinds, own: Kinds) -> Kinds:
    """The user's kinds take their days from the usual ones."""
    taken = {day for days in own.values() for day in days}
    left = {kind: tuple(day for day in days if day not in taken) for kind, days in usual.items()}
    kinds = {kind: left.get(kind, ()) + own.get(kind, ()) for kind in (*left, *own)}
    if faults := list(faults_of_kinds(kinds)):
        raise InputError(faults)
    if "weekend" not in own and set(kinds["weekend"]).isdisjoint(DAY_NAMES):
        holidays = kinds.pop("weekend")
        kinds[next(kind for kind in kinds if "sun" in kinds[kind])] += holidays
    return {kind: days for kind, days in kinds.items() if days}


def refuse_unobserved_kinds(draft: FitDraft) -> None:
    for kind, days in draft.days_by_kind.items():
        if not days.any():
            raise InputError(
                f"The week needs days of every kind, and those from {draft.dates[0]} to "
                f"{draft.dates[-1]} hold none of the kind {quoted(kind)}. Add files.",
                "Or fit one kind, with --days weekdays or --days weekends.",
            )


def note_holidays(draft: FitDraft, holidays: Mapping[str, str]) -> None:
    """List them, and name the days whose hours of riding are those of the other kind.

    The hours tell, and not the number of riders, since rain lowers that too.
    """
    if list(draft.week.kinds) != ["weekday", "weekend"]:
        return
    if holidays:
        draft.facts["holidays"] = [{"date": date, "name": name} for date, name in holidays.items()]
        draft.facts["weekend"] = [day for day in draft.week.kinds["weekend"] if day in DAY_NAMES]
    dates, trips = np.array(draft.dates), draft.observed
    is_workday, is_holiday = draft.days_by_kind["weekday"], np.isin(dates, list(holidays))
    is_weekend = ~is_workday & ~is_holiday
    if min(is_workday.sum(), is_weekend.sum()) < _FEWEST_DAYS:
        return
    hour = (trips.depart // 60).astype(np.int64).clip(0, 23)
    riders = np.bincount(24 * trips.day + hour, minlength=24 * len(dates)).reshape(-1, 24)
    workday, weekend = (_usual_hours(riders[days]) for days in (is_workday, is_weekend))
    if len(worked := dates[is_holiday & _rides_like(riders, workday, weekend)]):
        named = some((f"{date} {holidays[date]}".strip() for date in worked), _MOST_NAMED)
        draft.notes.warn(
            f"Counted as holidays, but ridden at the hours of a weekday: {named}.",
            "To count only the others, name each of those with --holiday instead.",
        )
    if len(rested := dates[is_workday & _rides_like(riders, weekend, workday)]):
        named = some(rested, _MOST_NAMED)
        draft.notes.warn(
            f"Counted as weekdays, but ridden at the hours of a weekend: {named}.",
            "If people were off, give --holidays REGION, or --holiday for each.",
        )


def _usual_hours(riders: Ints) -> Floats:
    """Each hour's share of the riders."""
    return (riders.sum(axis=0) + 1) / (riders.sum() + 24)


def _rides_like(riders: Ints, other: Floats, own: Floats) -> Mask:
    """For each day, by the logarithm of the ratio of its likelihoods under the two kinds' hours."""
    ratio, count = np.log(other / own), riders.sum(axis=1)
    usual, if_other = own @ ratio, other @ ratio
    excess = riders @ ratio - count * usual
    by_chance = _BEYOND_CHANCE * np.sqrt(count * (own @ (ratio - usual) ** 2))
    return excess > np.maximum(_LIKE_THE_OTHER * count * (if_other - usual), by_chance)
