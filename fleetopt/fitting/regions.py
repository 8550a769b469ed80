"""Look up a country's or a region's days off in the `holidays` package."""

import datetime
import re
from collections import Counter
from typing import Any, NamedTuple

from fleetopt.core.errors import InputError
from fleetopt.core.progress import alert
from fleetopt.core.words import quoted

_MOST_REGIONS = 0.75  # Britain's Easter Monday is kept in three of its four countries
_LISTS_ONLY_EXCEPTIONS = ("FR",)  # of its regions, those with holidays of their own
_CATEGORIES = ("public", "de_facto")  # Sweden shuts on Midsummer Eve, though no law says so
# In the United States these close a state's offices at most, and everybody else works.
_ONLY_OBSERVED = re.compile(
    "Lincoln|Susan B|Election|Town Meeting|Pulaski|Truman|Chavez|Cabrini|Arbor|Confederate"
    "|Jefferson Davis|Lyndon|San Jacinto|Texas Independence|Bennington"
)

Holidays = dict[datetime.date, str]  # with their names


class DaysOff(NamedTuple):
    weekend: tuple[int, ...]  # weekdays, from 0 for Monday
    holidays: Holidays


def days_off(
    region: str, first: datetime.date, last: datetime.date, as_of: datetime.date
) -> DaysOff:
    """The holidays between two dates, and the weekend as it was in the week up to `as_of`."""
    import holidays

    regions = holidays.list_supported_countries()
    country, part = _known_region(region, regions)
    supported = holidays.country_holidays(country).supported_categories

    def calendar(subdivision: str | None) -> Any:
        return holidays.country_holidays(
            country,
            subdiv=subdivision,
            years=range(first.year, last.year + 1),
            categories=[category for category in _CATEGORIES if category in supported],
            language="en_US",
        )

    own = calendar(part)
    named = dict(own)
    if part is None:
        named = _kept_in_most([dict(calendar(each)) for each in regions[country]]) | named
    if country == "US":
        named = {date: names for date, names in named.items() if _is_a_day_off(names)}
    week = (as_of - datetime.timedelta(days=back) for back in range(7))
    weekend = tuple(sorted(date.weekday() for date in week if own.is_weekend(date)))
    return DaysOff(weekend, {date: name for date, name in named.items() if first <= date <= last})


def _kept_in_most(regions: list[Holidays]) -> Holidays:
    kept_in, enough = Counter(date for own in regions for date in own), _MOST_REGIONS * len(regions)
    return {date: name for own in regions for date, name in own.items() if kept_in[date] >= enough}


def _is_a_day_off(names: str) -> bool:
    return not all(map(_ONLY_OBSERVED.search, names.split(";")))


def _known_region(region: str, regions: dict[str, list[str]]) -> tuple[str, str | None]:
    country, _, typed_part = region.strip().replace("_", "-").upper().partition("-")
    parts = {part.upper(): part for part in regions.get(country, ())}
    if country in regions and (not typed_part or typed_part in parts):
        return country, parts.get(typed_part)
    if country in regions and (not parts or country in _LISTS_ONLY_EXCEPTIONS):
        alert(f"{quoted(region)} has no known holidays of its own, so {country}'s are taken.")
        return country, None
    # No other code is suggested, since one that is nearly the same is of quite another place.
    hint = f' For the whole country, give "{country}".' if country in regions else ""
    raise InputError(
        f"--holidays is {quoted(region)}, which is no known country or region.{hint} "
        'Give an ISO code, such as "NO" or "US-MA".'
    )
