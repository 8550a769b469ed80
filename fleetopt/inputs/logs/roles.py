"""Which column of a long table of stock plays which role, by its header and its cells."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.logs.counts import Counts

ROLES = (
    "time",
    "date",
    "station",
    "vehicles",
    "free_docks",
    "capacity",
    "last_reported",
    "in_service",
    "out_of_service",
)
Roles = dict[str, list[Column]]  # several where kinds of vehicle add up, or service has many flags
_TWICE_OVER = 0.6  # the share of repeated rows if all were saved twice, and a little more


def find_log_columns(columns: list[Column], given: Mapping[str, Column]) -> Roles:
    """`columns` hold the table's first rows, and `given` the roles that the user has settled."""
    roles = {role: [column] for role, column in given.items()}

    def unused() -> list[Column]:
        taken = [column for found in roles.values() for column in found]
        return [column for column in columns if len(column.filled) and column not in taken]

    roles = _times(unused(), given.get("time")) | roles
    roles.setdefault("out_of_service", [c for c in unused() if _is_closure_flag(c)])
    roles.setdefault("in_service", [c for c in unused() if _is_service_flag(c)])
    for axis in ("lat", "lon"):
        roles[axis] = [column for column in unused() if column.says(axis)][:1]
    roles["name"] = [c for c in columns if c.says_only("name", "station") and c.is_text][:1]
    roles.setdefault("station", _station(unused() + roles["name"], roles))
    for station in roles["station"]:
        counts = [column for column in unused() if column.is_count and not column.is_label]
        roles = Counts(counts, station).roles(given) | roles
    return {role: found for role, found in roles.items() if found}


def _times(columns: list[Column], given: Column | None) -> Roles:
    """When the feed was asked, perhaps with the date apart, and when the station last reported."""
    by_kind = defaultdict(list)
    for column in columns:
        if not column.says("id", "lat", "lon") and not column.mentions("opened"):
            by_kind[_time_kind(column)].append(column)
    stamps = sorted(by_kind[StampKind.STAMP], key=_unlike_a_poll)
    dates, times = by_kind[StampKind.DATE], by_kind[StampKind.TIME]
    is_apart = stamp_kind(given.cells) is StampKind.TIME if given else bool(times)
    if is_apart and dates:
        roles = {"time": times[:1], "date": dates[:1]}
    else:
        roles = {"time": [given] if given else stamps[:1]}
    reported = [column for column in stamps if column.mentions("reported")]
    updated = [c for c in stamps if c.mentions("updated") and c not in roles["time"]]
    return roles | {"last_reported": (reported + updated)[:1]}


def _time_kind(column: Column) -> StampKind | None:
    kind = stamp_kind(column.cells)
    if kind is StampKind.NUMBER:
        return StampKind.STAMP if column.says("time") or column.mostly(r"\d{10}.*") else None
    return kind


def _unlike_a_poll(column: Column) -> tuple[bool, ...]:
    """The logger's own time comes before the feed's, and a local one before one in UTC."""
    is_stuck = column.filled.nunique() == 1
    words = (column.mentions(meaning) for meaning in ("reported", "updated", "created"))
    return is_stuck, *words, "utc" in column.words


def _station(columns: list[Column], roles: Roles) -> list[Column]:
    """The label that comes back again and again, but seldom twice at one time."""
    times = [column.cells for column in roles["time"] + roles.get("date", [])]
    is_one_snapshot = all(cells.nunique() == 1 for cells in times)

    def twice_at_once(column: Column) -> float:
        return float(pd.concat([column.cells, *times], axis=1).duplicated().mean())

    def fits(column: Column) -> bool:
        recurs = is_one_snapshot or not column.cells.is_unique
        return recurs and twice_at_once(column) < _TWICE_OVER

    def rank(column: Column) -> tuple[bool, ...]:
        is_plain = column.says_only("id", "station", "name")
        return fits(column), is_plain, column.says("id"), column.says("station")

    labels = [
        column
        for column in columns
        if (column.is_label or not column.mentions("vehicles", "docks", "free", "whole"))
        and not column.mentions("row_number")
    ]
    named = [column for column in labels if column.says("id", "station", "name")]
    unnamed = [column for column in labels if fits(column) and not column.says("other", "time")]
    return sorted(named, key=rank, reverse=True)[:1] or sorted(unnamed, key=twice_at_once)[:1]


def _is_service_flag(column: Column) -> bool:
    """A flag such as is_renting, or a status in words. A status in numbers could mean anything."""
    if column.mentions("status"):
        return column.is_text
    return column.mentions("service") and column.mostly(r"(?i)[01](\.0)?|[a-z]+")


def _is_closure_flag(column: Column) -> bool:
    """A flag such as out_of_service, where yes means closed. "Inactive docks" is a count."""
    is_flag = column.filled.nunique() <= 2 and column.mostly(r"(?i)[01](\.0)?|[a-z]+")
    is_count = len(column.words) > 1 and (column.counts_vehicles or column.says("docks"))
    return column.mentions("no_service") and is_flag and not is_count
