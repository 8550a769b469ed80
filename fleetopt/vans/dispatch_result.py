"""The vans' tours, in words that a driver can follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, printable, text_table
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_table
from fleetopt.instance.instance import Instance
from fleetopt.vans.tours import Tours

PAGE_SUFFIXES = (".html", ".htm")
_MOST_STOPS_SHOWN = 40
_MOST_UNDONE_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Each van's tour, and what the tours leave undone.

    `stops` has `van`, `station`, `arrive_min`, `change` and `load`, and for the driver `name`,
    `time` and `action`. `undone` has `station`, `name`, the `change` that is still wanted there,
    and the `riders` whom it would save.
    """

    instance: Instance
    is_reset: bool
    stops: pd.DataFrame
    undone: pd.DataFrame
    driving_minutes: float
    riders_saved: float
    left_undone: int
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, instance: Instance, tours: Tours, is_reset: bool, notes: Sequence[str]
    ) -> "Dispatch":
        names = instance.stations.set_index("station")["name"]
        stops, undone = (
            table.assign(name=names[table["station"]].to_numpy())
            for table in (tours.stops, tours.undone)
        )
        stops = stops.assign(time=list(map(_time, stops["arrive_min"])), action=_actions(stops))
        totals = tours.driving_minutes, tours.riders_saved, tours.left_undone
        return cls(instance, is_reset, stops, undone, *totals, tuple(notes))

    @property
    def moves(self) -> int:
        """Vehicles taken from stations."""
        return _taken(self.stops)

    @property
    def vans(self) -> pd.DataFrame:
        """For each van: its first and last `time`, its `stops` at stations and its `moves`."""
        rows = [
            (van, own["time"].iloc[0], own["time"].iloc[-1], _visits(own), _taken(own))
            for van, own in self.stops.groupby("van")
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
        parts = [self.headline(), self._tours_table(), self.remainder(), self._undone_table()]
        return "\n".join([*filter(None, parts), *(f"Note: {note}" for note in self.notes)])

    def _tours_table(self) -> str:
        if not _visits(self.stops):
            return ""
        if len(self.stops) > _MOST_STOPS_SHOWN:
            return text_table(list(self.vans), self.vans.itertuples(index=False), 0)
        rows = [
            (row["van"], row["time"], station_label(row), row["action"], row["load"])
            for row in records(self.stops)
        ]
        return text_table(["van", "time", "station", "action", "load"], rows, 4)

    def _undone_table(self) -> str:
        rows = [
            (station_label(row), take_or_leave(row["change"]), f"{row['riders']:z,.1f}")
            for row in records(self.undone.head(_MOST_UNDONE_SHOWN))
        ]
        return text_table(["most needed", "action", "riders"], rows, 2) if rows else ""


def take_or_leave(change: int) -> str:
    return f"leave {change:,}" if change > 0 else f"take {-change:,}"


def _visits(stops: pd.DataFrame) -> int:
    return int((stops["change"] != 0).sum())


def _taken(stops: pd.DataFrame) -> int:
    return -int(stops["change"].clip(upper=0).sum())


def _time(minute: float) -> str:
    days, minute = divmod(round(minute), DAY_MIN)
    return f"{clock(minute)} (day {days + 1})" if days else clock(minute)


def _actions(stops: pd.DataFrame) -> list[str]:
    vans = stops.groupby("van")
    loaded = stops["load"] - vans["load"].shift(fill_value=0)
    is_depot = stops["station"] == vans["station"].transform("first")
    return list(map(_action, stops["change"], loaded, is_depot))


def _action(change: int, loaded: int, is_depot: bool) -> str:
    if change:
        return take_or_leave(change)
    if loaded:
        return f"depot: {'load' if loaded > 0 else 'unload'} {abs(loaded):,}"
    return "depot" if is_depot else "drive on"
