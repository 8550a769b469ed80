"""Which column of a long table of stock plays which role, by its header and its cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import stamp_kind
from fleetopt.stations.columns import Column

ROLES = ("time", "date", "station", "vehicles", "free_docks", "capacity", "last_reported")
_SELDOM = 0.2  # docks break and are mended, but far less often than vehicles come and go


def find_log_columns(columns: list[Column], given: Mapping[str, Column]) -> dict[str, list[Column]]:
    """`columns` hold the table's first rows, and `given` the roles that the user has settled.

    A role has several columns where kinds of vehicle add up, or service has several flags.
    """
    free = [c for c in columns if len(c.filled) and c not in given.values()]
    roles = {role: [column] for role, column in given.items()}
    roles = _times(free, given.get("time")) | roles
    counts = [c for c in free if _is_count(c)]
    labels = [c for c in free if c not in counts + roles["time"]]
    roles.setdefault("station", _station(labels, roles["time"]))
    if roles["station"]:
        roles = _Counts(counts, roles["station"][0].cells).roles(given) | roles
    roles["in_service"] = [column for column in labels if _is_service_flag(column)]
    roles["name"] = [c for c in labels if c.says_only("name", "station") and c.is_text][:1]
    for axis in ("lat", "lon"):
        roles[axis] = [column for column in labels if column.says(axis)][:1]
    return {role: found for role, found in roles.items() if found}


def _times(columns: list[Column], given: Column | None) -> dict[str, list[Column]]:
    """When the feed was asked, perhaps with the date apart, and when the station last reported."""
    by_kind: dict[str | None, list[Column]] = {"stamp": [], "date": [], "time": [], None: []}
    for column in columns:
        kind = None if column.says("id", "lat", "lon") else stamp_kind(column.cells)
        if kind == "number":
            kind = "stamp" if column.says("time") or column.mostly(r"\d{10}.*") else None
        by_kind[kind].append(column)
    reported = [column for column in by_kind["stamp"] if column.mentions("reported")]
    polled = [c for c in by_kind["stamp"] if not c.mentions("reported", "opened")]
    polled.sort(key=lambda c: (c.filled.nunique() == 1, "utc" in c.words))
    roles = {"last_reported": reported[:1]}
    is_apart = stamp_kind(given.cells) == "time" if given else not polled
    if is_apart and by_kind["date"] and (given or by_kind["time"]):
        return roles | {"time": by_kind["time"][:1], "date": by_kind["date"][:1]}
    return roles | {"time": (polled or reported)[:1]}


def _station(columns: list[Column], times: list[Column]) -> list[Column]:
    """The label that comes back again and again, but seldom twice at one time."""

    def rank(column: Column) -> tuple[bool, bool, bool, bool]:
        at_once = pd.concat([each.cells for each in (column, *times)], axis=1).duplicated()
        recurs = not column.cells.is_unique or not times or times[0].cells.nunique() == 1
        is_plain = column.says_only("id", "station", "name")
        return recurs and at_once.mean() < 0.6, is_plain, column.says("id"), column.says("station")

    labels = [
        column
        for column in columns
        if column.says("id", "station", "name")
        and not column.says("lat", "lon")
        and not column.mentions("row_number", "service")
    ]
    return sorted(labels, key=rank, reverse=True)[:1]


def _is_count(column: Column) -> bool:
    is_about_stock = column.mentions("vehicles", "docks", "free", "whole")
    return is_about_stock and not column.is_label and column.is_count


def _is_service_flag(column: Column) -> bool:
    """A flag such as is_renting, or a status in words. A status in numbers could mean anything."""
    is_status = column.mentions("status") and column.is_text
    return is_status or (column.mentions("service") and column.filled.nunique() <= 4)


class _Counts:
    """The columns that count something, judged by how they change from reading to reading."""

    def __init__(self, columns: list[Column], stations: pd.Series) -> None:
        usable = [column for column in columns if not column.mentions("unusable")]
        self.columns = sorted(usable, key=lambda column: -np.nansum(column.numbers))
        self.stations = pd.factorize(stations)[0]

    def roles(self, given: Mapping[str, Column]) -> dict[str, list[Column]]:
        kinds = [given["vehicles"]] if "vehicles" in given else self._kinds_of_vehicle()
        if not kinds:
            return {}
        docks = [c for c in self.columns if not c.counts_vehicles and c not in kinds]
        capacity = [column for column in docks if self._is_capacity(column, kinds[0])]
        free = [column for column in docks if column not in capacity and "capacity" not in given]
        free.sort(key=lambda c: (-self._mirrored(c, kinds[:1]), not c.mentions("free")))
        free = [given["free_docks"]] if "free_docks" in given else free[:1]
        # The first count is that of all vehicles, unless the log has only one for each kind.
        is_sum = all(kind.mentions("kind") for kind in kinds) or any(
            self._mirrored(column, kinds) > self._mirrored(column, kinds[:1]) for column in free
        )
        return {
            "vehicles": kinds if is_sum else kinds[:1],
            "free_docks": free,
            "capacity": [] if free else capacity[:1],
        }

    def _kinds_of_vehicle(self) -> list[Column]:
        """The count of all available ones first. With no noun, "available" beside "free" is it."""
        named = [column for column in self.columns if column.counts_vehicles]
        named = named or [
            c for c in self.columns if c.mentions("available") and not c.mentions("docks")
        ]
        return sorted(named, key=lambda c: (c.mentions("kind"), not c.mentions("free")))

    def _is_capacity(self, column: Column, vehicles: Column) -> bool:
        """A plain "docks" is the capacity if it stays as it is while vehicles come and go."""
        if column.mentions("free", "whole"):
            return not column.mentions("free")
        moves, own = (np.count_nonzero(self._changes([each])) for each in (vehicles, column))
        return bool(own < _SELDOM * moves)

    def _mirrored(self, docks: Column, vehicles: list[Column]) -> int:
        """How often a dock is freed for each vehicle that leaves."""
        moved = self._changes(vehicles)
        return int(((moved != 0) & (self._changes([docks]) == -moved)).sum())

    def _changes(self, columns: list[Column]) -> Floats:
        total = pd.Series(np.sum([column.numbers for column in columns], axis=0))
        return total.groupby(self.stations).diff().fillna(0).to_numpy()
