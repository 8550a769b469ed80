"""Tell which minute, and which day of the calendar, a dispatch is for."""

import datetime as dt
import math
import re
from contextlib import suppress
from typing import NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN, parse_clock
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, quoted, some
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of, year_of
from fleetopt.instance.week import day_numbers

AnyTime: TypeAlias = str | float | dt.datetime

_MINUTE = dt.timedelta(minutes=1)
_STALE = 15 * _MINUTE
# A bare number is no time: from Python, one is a minute of the day. Seconds are cut off.
_DATE_AND_TIME = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)(?: +|T))?(\d\d?:\d\d|\d\d?(?= ?[AaPp]))(?::[0-5]\d)?( ?[AaPp][.Mm]*)?",
    re.ASCII,
)


class When(NamedTuple):
    minute: float
    date: dt.date | None = None
    now: dt.datetime | None = None  # where that was asked for

    @classmethod
    def of(cls, at: AnyTime, instance: Instance) -> "When":
        zone = instance.settings.timezone
        if isinstance(at, str) and at.strip().casefold() == "now":
            now = dt.datetime.now(dt.UTC)
            when = cls.of(now, instance)._replace(now=now)
            if zone is None:
                warn(
                    f"instance.toml has no timezone, so now is {now.astimezone():%H:%M %Z} by this "
                    'machine\'s clock. Add one, such as timezone = "Europe/Oslo".'
                )
            return when
        if isinstance(at, dt.datetime):
            local = at.astimezone(ZoneInfo(zone) if zone else None) if at.tzinfo else at
            return cls(60.0 * local.hour + local.minute, local.date())
        minute, date = math.nan, None
        with suppress(ValueError, TypeError):
            if not isinstance(at, str):
                minute = float(at)
            elif match := _DATE_AND_TIME.fullmatch(at.strip()):
                date = dt.date.fromisoformat(match[1]) if match[1] else None
                minute = float(parse_clock(match[2] + (match[3] or "")))
        if not 0 <= minute < DAY_MIN:
            raise InputError(
                f"--at is {quoted(at)}. Give a time from 00:00 to 23:59, such as 07:30, or a date "
                'and time such as "2024-05-06 07:30", or now.'
            )
        return cls(minute, date)

    def dated_by(self, taken: dt.datetime | None, instance: Instance) -> "When":
        """Kinds of day need a date. Unless one was given, it is that of the stock."""
        kinds = instance.settings.kinds
        if self.date or not kinds:
            return self
        if taken is None:
            raise InputError(
                f"The stock has no date, so nothing tells which of {some(kinds)} the day is.",
                'Give one, like --at "2024-05-06 07:30", or --at now.',
                "Or name the kind with --kind.",
            )
        return self._replace(date=_in_the_city(taken, instance).date())

    def in_season(self, taken: dt.datetime | None, instance: Instance) -> tuple["When", Instance]:
        """The date's season alone. Unless a date was given, it is that of the stock."""
        if not (year := year_of(instance)).names:
            return self, instance
        if (date := self.date or (taken and _in_the_city(taken, instance).date())) is None:
            raise InputError(
                f"The stock has no date, so nothing tells the season among {some(year.names, 6)}.",
                'Give one, like --at "2024-05-06 07:30", or --at now.',
                "Or name the season with --season.",
            )
        if year.is_closed(name := year.names_of(day_numbers([date]))[0]):
            cause = f"{date} is in the season {quoted(name)}, in which the system is closed."
            raise InputError(cause, "Give another date with --at.", "Or name one with --season.")
        return self._replace(date=date), instance.season(name)

    def day(self, instance: Instance) -> int:
        """The day of the calendar whose demand and shifts apply."""
        week = week_of(instance)
        if self.date is None:
            return int(week.ordinary_days(1)[0])
        days = day_numbers([self.date])
        if not week.includes(days)[0]:
            if week.only:  # the user knows better, as on a holiday that is not listed
                return int(week.ordinary_days(1)[0])
            warn(
                f"{self.date:%Y-%m-%d is a %A}, but the instance's demand is that of {week.days}. "
                "For every day's own, run `fleetopt fit --days week`."
            )
        return int(days[0])

    def staleness(self, taken: dt.datetime | None, instance: Instance) -> str | None:
        """A warning, if the stock is too old to be that of now."""
        if self.now is None or taken is None:
            return None
        local = _in_the_city(taken, instance)
        if (age := self.now - local) <= _STALE:
            return None
        old = counted(age.days, "day") if age.days > 1 else counted(age // _MINUTE, "minute")
        return (
            f"The stock is {old} old: it dates from "
            f"{local:%Y-%m-%d %H:%M %Z}. The tours may be wrong; check that the feed is running."
        )


def _in_the_city(time: dt.datetime, instance: Instance) -> dt.datetime:
    """By the instance's zone, else the time's own offset, else the hour that fits the longitude."""
    name, longitude = instance.settings.timezone, instance.stations["lon"].median()
    hours = 0 if math.isnan(longitude) else round(longitude / 15)
    stated = time.tzinfo if time.utcoffset() else dt.timezone(dt.timedelta(hours=hours))
    zone = ZoneInfo(name) if name else stated
    return time.astimezone(zone) if time.tzinfo else time.replace(tzinfo=zone)
