"""Set up the kinds of day of a fitted week, with its holidays."""

import datetime
from collections.abc import Iterable

from fleetopt.core.errors import InputError, require_choice
from fleetopt.core.words import did_you_mean, quoted
from fleetopt.fitting.draft import FitDraft
from fleetopt.inputs.trips.trips import Date, Trips, day_number
from fleetopt.instance.week import DAY_NAMES, WEEKDAYS_OF, Week

WEEK = "week"
_HOLIDAYS_AHEAD = datetime.timedelta(days=366)  # so that later trips are replayed with theirs


def week_to_fit(trips: Trips, days: str, holiday_dates: Iterable[Date], region: str | None) -> Week:
    """For the whole week: weekdays, and weekends with the holidays. Else one kind of day."""
    require_choice("choice of days", days, [*WEEKDAYS_OF, WEEK])
    named = [holiday_dates] if isinstance(holiday_dates, Date) else list(holiday_dates)
    if days != WEEK:
        if named or region is not None:
            raise InputError(
                "Holidays count as weekend days, which only the week has.",
                "Add --days week, or leave a day out with --skip-date.",
            )
        return Week({}, days)
    epoch = datetime.date(1970, 1, 1)
    holidays = {epoch + datetime.timedelta(days=day_number(date)) for date in named}
    if region is not None:
        holidays |= _public_holidays(region, trips.days[0], trips.days[-1] + _HOLIDAYS_AHEAD)
    on_weekdays = sorted(date.isoformat() for date in holidays if date.weekday() < 5)
    return Week({"weekday": DAY_NAMES[:5], "weekend": (*DAY_NAMES[5:], *on_weekdays)})


def refuse_unobserved_kinds(draft: FitDraft) -> None:
    for kind, days in draft.days_by_kind.items():
        if not days.any():
            raise InputError(
                f"The week needs days of every kind, and those from {draft.dates[0]} to "
                f"{draft.dates[-1]} hold none of the kind {quoted(kind)}. Add files.",
                "Or fit one kind, with --days weekdays or --days weekends.",
            )


def _public_holidays(region: str, first: datetime.date, last: datetime.date) -> set[datetime.date]:
    import holidays

    regions = {
        f"{country}-{part}".rstrip("-").casefold(): (country, part)
        for country, parts in holidays.list_supported_countries().items()
        for part in ("", *parts)
    }
    if (found := regions.get(region.strip().replace("_", "-").casefold())) is None:
        hint = did_you_mean(region, map(str.upper, regions))
        raise InputError(
            f"--holidays is {quoted(region)}, which is no known country or region.{hint} "
            'Give an ISO code, such as "NO" or "US-MA".'
        )
    years = range(first.year, last.year + 1)
    listed = holidays.country_holidays(found[0], subdiv=found[1] or None, years=years)
    return {date for date in listed if first <= date <= last}
