"""Hold clean trips, with the account of how they came from the files."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, quoted, some
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.account import keep_and_count
from fleetopt.inputs.columns.type_names import CLASSIC, ELECTRIC
from fleetopt.inputs.trips.vehicle_types import VehicleType
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Settings, require_valid
from fleetopt.instance.week import Week

Date = str | datetime.date


@dataclass(frozen=True, eq=False, repr=False)
class Trips:
    """Every row read is either here or counted in `dropped`."""

    _rows: pd.DataFrame  # start and end in local seconds since 1970; stations by number, or -1
    stations: pd.DataFrame  # station, name, and the other spellings merged into it
    dropped: Mapping[str, int] = field(default_factory=dict)
    files: tuple[Mapping[str, Any], ...] = ()
    notes: tuple[str, ...] = ()
    timezone: str | None = None
    warnings: tuple[str, ...] = ()  # those of the notes that change the answer
    _outside: tuple[Mapping[str, Any], ...] = ()  # what was taken for no station of the system
    _inside: frozenset[str] = frozenset()  # the stations that the user has vouched for
    _types: tuple[VehicleType, ...] = ()  # by the rows' `type`, which is -1 for none
    _keeps_types: bool = False  # in what is fitted to them or replayed

    @classmethod
    def of_history(cls, instance: Instance) -> "Trips | None":
        """The trips that an instance was fitted to, if it keeps any."""
        history, stations = instance.history, instance.stations
        if history is None or history.empty:
            return None
        seen = ObservedTrips.of(history)
        dates = np.array([day_number(day) for day in history["day"].cat.categories])
        morning = dates[seen.day] * SECONDS_PER_DAY
        rows = {"start": morning + 60 * seen.depart, "end": morning + 60 * seen.arrive}
        for end, number in (("origin", seen.origin), ("destination", seen.destination)):
            rows[end] = number
            rows |= {f"{end}_{a}": np.append(stations[a], np.nan)[number] for a in ("lat", "lon")}
        known = stations[["station", "name"]].assign(aliases=[()] * len(stations))
        if seen.electric is None:
            return cls(pd.DataFrame(rows), known)
        rows["type"] = np.nan_to_num(seen.electric, nan=-1).astype(np.int8)
        types = tuple(VehicleType(kind, kind) for kind in (CLASSIC, ELECTRIC))
        return cls(pd.DataFrame(rows), known, _types=types, _keeps_types=True)

    def typed_for(self, settings: Settings) -> "Trips":
        """Where the settings have `[ebikes]`, the trips keep their types, and all need placing."""
        if self._keeps_types or not settings.has_ebikes:
            return self
        tables = [each.get("ebikes", {}).get("types", {}) for each in settings.scenarios.values()]
        tables.append(settings.ebikes.types if settings.ebikes else {})
        told = {name.casefold(): kind for table in tables for name, kind in table.items()}
        if unused := sorted(told.keys() - {each.name.casefold() for each in self._types}):
            warn(f"ebikes.types: no trip has the type {some(unused)}.")
        types = tuple(t._replace(kind=told.get(t.name.casefold(), t.kind)) for t in self._types)
        trips = replace(self, _types=types, _keeps_types=True)
        if problems := [
            f"{t.first_seen}: the type of vehicle {quoted(t.name)} is neither clearly an e-bike "
            f'nor a classic bike. Under [ebikes], write types = {{ {quoted(t.name)} = "electric" }}'
            ' or "classic".'
            for t in trips.types_used()
            if t.kind is None
        ]:
            raise InputError(problems[:10], "Or drop its trips, with --exclude-rows HEADER=VALUE.")
        return trips

    def types_used(self) -> list[VehicleType]:
        numbers = pd.unique(self.column("type")) if self._types else []
        return sorted((self._types[n] for n in numbers if n >= 0), key=lambda each: each.name)

    def electric(self) -> Floats:
        """For each trip 1 or 0, or NaN where its type is not known."""
        values = [np.nan if t.kind is None else t.kind == ELECTRIC for t in self._types]
        return np.array([*values, np.nan])[self.column("type")]

    def observed(self, number: Ints) -> tuple[list[str], ObservedTrips]:
        """The ISO dates, and the trips in minutes of their day, with stations renumbered."""
        dates, day = np.unique(self.day_numbers(), return_inverse=True)
        morning = dates[day] * SECONDS_PER_DAY
        depart, arrive = (((self.column(t) - morning) / 60).round(6) for t in ("start", "end"))
        origin, destination = (number[self.column(end)] for end in ("origin", "destination"))
        labels = dates.astype("datetime64[D]").astype(str).tolist()
        electric = self.electric() if self._keeps_types and self._types else None
        return labels, ObservedTrips(day, origin, destination, depart, arrive, electric)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Trips: {len(self):,} on {counted(len(self.days), 'day')}>"

    @property
    def days(self) -> list[datetime.date]:
        """The dates on which a trip starts."""
        return np.unique(self.day_numbers()).astype("datetime64[D]").tolist()

    def to_frame(self) -> pd.DataFrame:
        """One row a trip: local `start` and `end`, `origin` and `destination`."""
        ids = pd.Index(self.stations["station"]).rename(None)
        times = {
            t: (self._rows[t] * 1e3).round().astype("int64").astype("datetime64[ms]")
            for t in ("start", "end")
        }
        ends = {e: pd.Categorical.from_codes(self._rows[e], ids) for e in ("origin", "destination")}
        return pd.DataFrame(times | ends)

    def select(
        self,
        days: str = "all",
        first: Date | None = None,
        last: Date | None = None,
        skip_dates: Iterable[Date] = (),
    ) -> "Trips":
        """The trips that start on one kind of day, from `first` to `last` inclusive."""
        require_valid("days", days)
        day = self.day_numbers()
        low = -np.inf if first is None else day_number(first)
        high = np.inf if last is None else day_number(last)
        skipped = [
            day_number(d) for d in ([skip_dates] if isinstance(skip_dates, Date) else skip_dates)
        ]
        chosen = self.without(
            {
                "outside the chosen dates": (day < low) | (day > high),
                f"not on {days}": ~Week({}, days).includes(day),
                "on a skipped date": np.isin(day, skipped),
            }
        )
        if not len(chosen):
            raise InputError(
                f"No trip is left on the chosen days ({days}): the files hold "
                f"{counted(len(self.days), 'day')} from {self.days[0]} to {self.days[-1]}.",
                "Change --from, --to or --skip-date.",
                "Or change --days.",
            )
        return chosen

    def without(self, reasons: Mapping[str, Mask]) -> "Trips":
        """Drop rows, each counted under the first reason that applies to it."""
        dropped = dict(self.dropped)
        return replace(self, _rows=drop_rows(self._rows, reasons, dropped), dropped=dropped)

    def column(self, name: str) -> Any:
        return self._rows[name].to_numpy()

    def vehicles(self) -> Ints:
        """Each trip's vehicle, as a number that all files share; -1 where a file names none."""
        return self.column("vehicle") if "vehicle" in self._rows else np.full(len(self), -1)

    def day_numbers(self) -> Ints:
        return (self.column("start") // SECONDS_PER_DAY).astype(np.int64)

    def places(self) -> pd.DataFrame:
        """The stations, each at the median of the positions that these trips give for it."""
        ends = np.concatenate([self.column("origin"), self.column("destination")])
        places = self.stations.copy()
        for axis in ("lat", "lon"):
            values = np.concatenate(
                [self.column(f"origin_{axis}"), self.column(f"destination_{axis}")]
            )
            places[axis] = pd.Series(values).groupby(ends).median().round(7)
        return places


def drop_rows(
    rows: pd.DataFrame, reasons: Mapping[str, Any], dropped: dict[str, int]
) -> pd.DataFrame:
    kept = keep_and_count(len(rows), {r: np.asarray(mask) for r, mask in reasons.items()}, dropped)
    return rows if kept.all() else rows[kept].reset_index(drop=True)


def day_number(date: Date) -> int:
    try:
        day = datetime.date.fromisoformat(date) if isinstance(date, str) else date
    except ValueError:
        raise InputError(f"{quoted(date)} is not a date. Write it like 2016-05-31.") from None
    return day.toordinal() - datetime.date(1970, 1, 1).toordinal()
