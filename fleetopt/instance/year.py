"""Tell which season a date is in, and how long each season lasts."""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.reading import header_key

YEAR_DAYS = 365
FEWEST_SEASON_DAYS = 14  # observed ones: a week to tune on, and another for the tables
# The year 1 begins on a Monday, and has no leap day and nobody's holidays.
ORDINARY_YEAR = np.datetime64("0001-01-01").astype(np.int64) + np.arange(YEAR_DAYS)
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

Seasons = Mapping[str, Any]  # each one's start, like "12-05", or a table of `start` and `closed`


@dataclass(frozen=True)
class Year:
    """Arrays are by season, in the order of `names`. Without seasons they have one entry."""

    seasons: Seasons = field(default_factory=dict)
    only: str | None = None  # the one season that the instance was cut down to

    @cached_property
    def names(self) -> list[str]:
        """By their starts, from January on; empty where there is nothing to tell apart."""
        return self._all if self.only is None else []

    @cached_property
    def is_open(self) -> Mask:
        return np.array([not self.is_closed(name) for name in self.names] or [True])

    @cached_property
    def open_names(self) -> list[str]:
        return [name for name in self.names if not self.is_closed(name)]

    @cached_property
    def weeks(self) -> Floats:
        return np.bincount(self.seasons_of(ORDINARY_YEAR)) / 7

    @cached_property
    def weights(self) -> Floats:
        """Each season's share of the weeks in which the system is open."""
        return self.weeks * self.is_open / (self.weeks @ self.is_open)

    @property
    def open_share(self) -> float:
        return float(1 - self.weeks[~self.is_open].sum() / self.weeks.sum())

    def open_weeks(self, without_seasons: float) -> float:
        return float(self.weeks @ self.is_open) if self.names else without_seasons

    def start(self, name: str) -> str:
        return _as_table(self.seasons[name])["start"]

    def is_closed(self, name: str) -> bool:
        return _as_table(self.seasons[name]).get("closed", False)

    def rows(self) -> list[dict[str, Any]]:
        """What every list of the seasons begins with."""
        return [
            {
                "name": name,
                "start": self.start(name),
                "weeks": weeks,
                "closed": self.is_closed(name),
            }
            for name, weeks in zip(self.names, self.weeks.tolist(), strict=False)
        ]

    def seasons_of(self, days: Ints) -> Ints:
        """Each day's place among the `names`, or 0 without any."""
        return self._places(days) if self.names else np.zeros(len(days), dtype=np.int64)

    def names_of(self, days: Ints) -> np.ndarray:
        """Each day's season by name, even where only one counts; "" without seasons."""
        if not self.seasons:
            return np.full(len(days), "", dtype=object)
        return np.array(self._all, dtype=object)[self._places(days)]

    def includes(self, days: Ints) -> Mask:
        if self.only is not None:
            return self.names_of(days) == self.only
        return self.is_open[self.seasons_of(days)]

    def unknown(self, name: str) -> str:
        """The end of a sentence about a name that is no season's."""
        known = f" The seasons are {some(self._all, 12)}." if self.seasons else " It has none."
        return f"is no season of the instance.{did_you_mean(name, self.seasons) or known}"

    @cached_property
    def _all(self) -> list[str]:
        return sorted(self.seasons, key=lambda name: _day_of(self.start(name)) or 0)

    def _places(self, days: Ints) -> Ints:
        starts = [_day_of(self.start(name)) or 0 for name in self._all]
        return (np.searchsorted(starts, day_of_year(days), "right") - 1) % len(starts)


def day_of_year(days: Ints) -> Ints:
    """From 0 to 364. A leap day counts as the 28th of February."""
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12, days - months.astype("datetime64[D]").astype(int)
    return np.minimum(_MONTH_STARTS[month] + day, _MONTH_STARTS[month + 1] - 1)


def date_in_year(day: int) -> datetime.date:
    """The reverse of `day_of_year`. The days of the next year go round."""
    return datetime.date(2001, 1, 1) + datetime.timedelta(int(day) % YEAR_DAYS)


def day_and_month(start: str) -> str:
    """A season's start in words."""
    date = date_in_year(_day_of(start) or 0)
    return f"{date.day} {date:%B}"


def vehicles_column(season: str) -> str:
    return f"vehicles_{season}"


def by_season(vehicles: Ints, year: Year) -> Ints:
    """A row for each season, also of vehicles that hold all year. A closed one has none."""
    return vehicles * year.is_open[:, None]


def largest(vehicles: Any) -> Any:
    """Those of the season with the most, which are the fleet that is owned."""
    return vehicles if vehicles.ndim == 1 else vehicles[vehicles.sum(axis=1).argmax()]


def vehicle_columns(vehicles: Any, year: Year) -> dict[str, Any]:
    """Of a design."""
    seasons = zip(map(vehicles_column, year.names), by_season(vehicles, year), strict=False)
    return {"vehicles": largest(vehicles), **dict(seasons)}


def faults_of_seasons(seasons: Seasons) -> Iterator[str]:
    starts: dict[int, str] = {}
    columns: dict[str, str] = {}
    for name, value in seasons.items():
        table, where = _as_table(value), f"seasons: {quoted(name)}"
        day = _day_of(table.get("start"))
        if (
            day is None
            or table.keys() - {"start", "closed"}
            or table.get("closed", 0) not in (0, 1)
        ):
            yield (
                f"{where} is {quoted(value)}. Give the month and day on which it starts each year, "
                'like "12-05" or { start = "12-05", closed = true }.'
            )
        elif starts.setdefault(day, name) != name:
            yield f"{where} starts on the same day as {quoted(starts[day])}. Move or remove one."
        if not name or name != name.strip() or columns.setdefault(header_key(name), name) != name:
            yield f"{where} is too like another name, or has spaces around it. Rename it."
    if seasons and all(_as_table(value).get("closed") for value in seasons.values()):
        yield "seasons: all are closed. Leave one open."


def _as_table(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {"start": value}


def _day_of(start: Any) -> int | None:
    if not (isinstance(start, str) and re.fullmatch(r"\d\d-\d\d", start)):
        return None
    try:
        return (datetime.date.fromisoformat(f"2001-{start}") - date_in_year(0)).days
    except ValueError:
        return None
