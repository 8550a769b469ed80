"""Hold the vans' tours, and put them into words that a driver can follow."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, columns_taken, counted, printable, quoted, some, text_table
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_table
from fleetopt.instance.instance import Instance
from fleetopt.vans.vans_at import VanAt

PAGE_SUFFIXES = (".html", ".htm")
_MOST_STOPS_SHOWN = 40
_MOST_UNDONE_SHOWN = 5
_HERE_KM = 0.05


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Each van's tour, and what the tours leave undone.

    `stops` has `van`, `station`, `arrive_min`, `change` and `load`, and for the driver `name`,
    `time`, `action` and, where the status tells, the `ebikes` that stood there. `undone` has
    `station`, `name`, the `change` that is still wanted there, and the `riders` whom it would save.
    """

    instance: Instance
    stops: pd.DataFrame
    undone: pd.DataFrame
    driving_minutes: float
    riders_saved: float  # expected
    is_reset: bool = False
    notes: tuple[str, ...] = ()
    date: str | None = None  # where one was given, or was needed for the kind of day
    kind: str | None = None
    columns: Mapping[str, str] | None = None  # the headers that were taken from a status, by role
    season: str | None = None

    @property
    def left_undone(self) -> int:
        """Vehicles still to be taken, plus those still to be left."""
        return int(self.undone["change"].abs().sum())

    @property
    def moves(self) -> int:
        """Vehicles taken from stations."""
        return _taken(self.stops)

    @property
    def vans(self) -> pd.DataFrame:
        """For each van: its first and last `time`, its `stops` at stations and its `moves`."""
        rows = [
            (van, own["time"].iloc[0], own["time"].iloc[-1], _visits(own), _taken(own))
            for van, own in self.stops.groupby("van", sort=False)
        ]
        return pd.DataFrame(rows, columns=["van", "first", "last", "stops", "moves"])

    def write(self, path: StrPath) -> None:
        """Write the stops as CSV or, to a name that ends in .geojson, as GeoJSON."""
        if Path(path).suffix.lower() in PAGE_SUFFIXES:
            raise InputError(f"{printable(str(path))}: `write_tour_sheets` writes the page.")
        write_table(path, self.stops, self.instance.stations)

    def to_dict(self) -> dict[str, Any]:
        return {
            "stops": _visits(self.stops),
            "moves": self.moves,
            "driving_minutes": self.driving_minutes,
            "riders_saved": self.riders_saved,
            "left_undone": self.left_undone,
            "vans": len(self.vans),
            "tours": records(self.stops),
            "undone": records(self.undone),
            "notes": list(self.notes),
            "date": self.date,
            "kind": self.kind,
            **({"season": self.season} if self.season else {}),
            "columns": self.columns,
        }

    def headline(self) -> str:
        if not _visits(self.stops):
            return "No van has a stop to make."
        left = int(self.stops["change"].clip(lower=0).sum())
        return (
            f"{counted(len(self.vans), 'van')}, {counted(_visits(self.stops), 'stop')} and "
            f"{counted(round(self.driving_minutes), 'minute')} of driving: take "
            f"{counted(self.moves, 'vehicle')} and leave {left:,}. "
            f"Expected riders saved: {self.riders_saved:z,.1f}."
        )

    def day_text(self) -> str:
        date = self.date and f"{datetime.date.fromisoformat(self.date):%A %Y-%m-%d}"
        kind = self.kind and f"a day of the kind {quoted(self.kind)}"
        season = self.season and f"in the season {quoted(self.season)}"
        return f"For {', '.join(filter(None, [date, kind, season]))}." if date else ""

    def remainder(self) -> str:
        change = self.undone["change"]
        if change.empty:
            return "Every station is reset." if self.is_reset else "Nothing else is worth moving."
        return (
            f"{'Left undone' if self.is_reset else 'Still worth doing afterwards'}, at "
            f"{counted(len(change), 'station')}: {-change.clip(upper=0).sum():,} to take and "
            f"{change.clip(lower=0).sum():,} to leave."
        )

    def summary(self) -> str:
        tours = [self.headline(), self.day_text(), self._tours_table()]
        parts = [*tours, self.remainder(), self._undone_table()]
        parts.append(columns_taken("the status", self.columns))
        return "\n".join([*filter(None, parts), *(f"Note: {note}" for note in self.notes)])

    def _tours_table(self) -> str:
        if self.stops.empty:
            return ""
        if len(self.stops) > _MOST_STOPS_SHOWN:
            return text_table(list(self.vans), self.vans.itertuples(index=False), 0)
        titles = ["van", "time", "station", "action", "load"]
        rows = [
            [row["van"], row["time"], station_label(row), row["action"], row["load"]]
            for row in records(self.stops)
        ]
        if "ebikes" in self.stops:
            titles.append("e-bikes there")
            for row, ebikes in zip(rows, self.stops["ebikes"], strict=True):
                row.append("?" if pd.isna(ebikes) else ebikes)
        return text_table(titles, rows, 4)

    def _undone_table(self) -> str:
        rows = [
            (station_label(row), take_or_leave(row["change"]), f"{row['riders']:z,.1f}")
            for row in records(self.undone.head(_MOST_UNDONE_SHOWN))
        ]
        return text_table(["most needed", "action", "riders"], rows, 2) if rows else ""


def driver_table(
    instance: Instance, stops: pd.DataFrame, depot: str, vans_at: Sequence[VanAt] = ()
) -> pd.DataFrame:
    """A table of stops, with each one's name, time and action in words."""
    table = _named(instance, stops.drop(columns="driven_min"))
    loaded = table["load"] - table.groupby("van")["load"].shift(fill_value=0)
    actions = list(map(_action, table["change"], loaded, table["station"] == depot))
    table = table.assign(time=list(map(_time, table["arrive_min"])), action=actions)
    if vans_at:
        table.loc[~table["van"].duplicated(), "action"] = list(map(_start, vans_at))
        table["van"] = [vans_at[number - 1].name for number in table["van"]]
    return table


def undone_table(instance: Instance, change: ArrayLike, riders: ArrayLike) -> pd.DataFrame:
    """Each station's change that is still wanted, those that save the most riders first."""
    table = pd.DataFrame({"station": instance.ids, "change": change, "riders": riders})
    table = table[table["change"] != 0]
    return _named(
        instance, table.sort_values("riders", ascending=False, kind="stable", ignore_index=True)
    )


def with_more_undone(result: Dispatch, change: ArrayLike) -> pd.DataFrame:
    """The undone changes, and also those that no van could make, which save no rider."""
    both = pd.concat([result.undone, undone_table(result.instance, change, 0.0)])
    by_station = both.groupby("station", sort=False, as_index=False)
    return _named(result.instance, by_station[["change", "riders"]].sum())


def notes_on_late_vans(stops: pd.DataFrame, vans_at: Sequence[VanAt]) -> list[str]:
    back = stops.groupby("van")["arrive_min"].max()
    return [
        f"Van {quoted(van.name)} cannot be at the depot by {clock(van.until % DAY_MIN)}. It drives "
        f"straight there, and arrives at {_time(back[van.name])}."
        for van in vans_at
        if back[van.name] > van.until + 0.5  # times are shown to the minute
    ]


def notes_on_reset(
    now: pd.DataFrame, cramped: pd.Index, missing: int, lacks_time: bool, is_long: bool
) -> tuple[str, ...]:
    notes = notes_on_skipped(now)
    if len(cramped):
        notes.append(f"The design has more vehicles than working docks at {some(cramped)}.")
    if missing:
        notes.append(
            f"The stations and the depot's spares are {counted(missing, 'vehicle')} short of the "
            "design. The deliveries that save the fewest riders are left out."
        )
    if lacks_time:
        notes.append("The vans' time is too short for all. What saves fewest riders is left out.")
    if is_long:
        notes.append("The least driving makes for a long tour. --minutes M limits each van's time.")
    return tuple(notes)


def notes_on_skipped(now: pd.DataFrame) -> list[str]:
    reasons = {"out of service": now["out_of_service"], "without counts": now["vehicles"].isna()}
    return [
        f"Vans skip {counted(int(where.sum()), 'station')} {reason}: {some(now['station'][where])}."
        for reason, where in reasons.items()
        if where.any()
    ]


def _named(instance: Instance, table: pd.DataFrame) -> pd.DataFrame:
    names = instance.stations.set_index("station")["name"]
    return table.assign(name=names[table["station"]].to_numpy())


def take_or_leave(change: int) -> str:
    return f"leave {change:,}" if change > 0 else f"take {-change:,}"


def _visits(stops: pd.DataFrame) -> int:
    return int((stops["change"] != 0).sum())


def _taken(stops: pd.DataFrame) -> int:
    return -int(stops["change"].clip(upper=0).sum())


def _time(minute: float) -> str:
    days, minute = divmod(round(minute), DAY_MIN)
    return f"{clock(minute)} (day {days + 1})" if days else clock(minute)


def _start(van: VanAt) -> str:
    return f"start {van.km_away:.1f} km away" if van.km_away >= _HERE_KM else "start"


def _action(change: int, loaded: int, is_depot: bool) -> str:
    if change:
        return take_or_leave(change)
    if loaded:
        return f"depot: {'load' if loaded > 0 else 'unload'} {abs(loaded):,}"
    return "depot" if is_depot else "drive on"
