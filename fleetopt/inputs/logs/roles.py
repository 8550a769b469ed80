"""List the roles of a stock log's columns, and how each is recognised."""

from collections import defaultdict

import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.matcher import FileKind, Match, Role, RoleGroup
from fleetopt.inputs.logs.counts import find_counts
from fleetopt.inputs.stations.roles import PARTS_OF_STOCK, SERVICE, VALET

Roles = dict[str, list[Column]]  # several where kinds of vehicle add up, or service has many flags
_TWICE_OVER = 0.6  # the share of repeated rows if all were saved twice, and a little more


def _times(match: Match[Column]) -> Roles:
    """When the feed was asked, perhaps with the date apart, and when the station last reported."""
    by_kind = defaultdict(list)
    for column in match.free:
        if not column.says("id", "lat", "lon") and not column.mentions("opened"):
            by_kind[_time_kind(column)].append(column)
    stamps = sorted(by_kind[StampKind.STAMP], key=_stamp_rank)
    dates, times = by_kind[StampKind.DATE], by_kind[StampKind.TIME]
    given = match.first("time")
    is_apart = stamp_kind(given.cells) is StampKind.TIME if given else bool(times)
    if is_apart and dates:
        roles = {"time": times[:1], "date": dates[:1]}
    else:
        roles = {"time": [given] if given else (stamps or times)[:1]}
    reported = [column for column in stamps if column.mentions("reported")]
    updated = [c for c in stamps if c.mentions("updated") and c not in roles["time"]]
    return roles | {"last_reported": (reported + updated)[:1]}


def _time_kind(column: Column) -> StampKind | None:
    kind = stamp_kind(column.cells)
    if kind is StampKind.NUMBER:
        return StampKind.STAMP if column.says("time") or column.mostly(r"\d{10}.*") else None
    return kind


def _stamp_rank(column: Column) -> tuple[bool, ...]:
    """The logger's own time comes before the feed's, and a local one before one in UTC."""
    is_stuck = column.filled.nunique() == 1
    return (
        is_stuck,
        *map(column.mentions, ("reported", "updated", "created")),
        "utc" in column.words,
    )


def _names(match: Match[Column]) -> list[Column]:
    return [c for c in match.columns if c.says_only("name", "station") and c.is_text]


def _stations(match: Match[Column]) -> list[Column]:
    """The label that comes back again and again, but seldom twice at one time."""
    times = [column.cells for column in match.all("time") + match.all("date")]
    is_one_snapshot = all(cells.nunique() == 1 for cells in times)

    def twice_at_once(column: Column) -> float:
        return float(pd.concat([column.cells, *times], axis=1).duplicated().mean())

    def fits(column: Column) -> bool:
        recurs = is_one_snapshot or not column.cells.is_unique
        return recurs and twice_at_once(column) < _TWICE_OVER

    def merit(column: Column) -> tuple[bool, ...]:
        is_plain = column.says_only("id", "station", "name")
        return fits(column), is_plain, column.says("id"), column.says("station")

    labels = [
        column
        for column in match.free + match.all("name")
        if (column.is_label or not column.mentions("vehicles", "docks", "free", "whole"))
        and not column.mentions("row_number")
    ]
    if named := [column for column in labels if column.says("id", "station", "name")]:
        return sorted(named, key=merit, reverse=True)
    return sorted((c for c in labels if fits(c) and not c.says("other", "time")), key=twice_at_once)


STOCK_LOG = FileKind(
    flag="--log-column",
    roles=(
        RoleGroup(("time", "date", "last_reported"), _times),
        *SERVICE,
        VALET,
        Role("lat", words=("lat",), is_internal=True),
        Role("lon", words=("lon",), is_internal=True),
        Role("name", find=_names, is_internal=True),
        Role("station", find=_stations),
        RoleGroup(("vehicles", "free_docks", "capacity"), find_counts),
        *PARTS_OF_STOCK,
    ),
    required=(("station",), ("vehicles",), ("time",)),
    is_candidate=lambda column: len(column.filled) > 0,
)
