"""Read a stock log from GBFS snapshots or long tables, in files, folders or archives."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import rows_by_group
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import stage
from fleetopt.core.words import quoted, some
from fleetopt.files.dates import DATE_ORDERS
from fleetopt.files.sources import StrPath, as_paths
from fleetopt.inputs.logs.clock import Clock, as_utc
from fleetopt.inputs.logs.files import LogFiles
from fleetopt.inputs.logs.rows import IN_UTC, LogRows
from fleetopt.inputs.logs.stock_log import UNKNOWN, StockLog
from fleetopt.inputs.logs.watching import CONFLICTING, Watched, in_order, watch
from fleetopt.inputs.stations.feed_types import saved_types
from fleetopt.instance.settings import require_valid
from fleetopt.instance.station_ids import natural_order

_MOST_CONFLICTS = 0.2  # of the rows; clock changes and late reports make far fewer
_WRITTEN_ON_CHANGE = (
    "The log has rows only when a station changes or reports, so each stands until the next. "
    "Only a long silence of all stations is a gap."
)


def read_stock_log(
    paths: StrPath | Iterable[StrPath],
    *,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> StockLog:
    """Read GBFS station_status snapshots, or tables of time, station, vehicles and free docks.

    `timezone` is the city's, unless a system_information file among the others gives it.
    `columns` maps a role to a header, where the guess is wrong.
    """
    if timezone is not None:
        require_valid("timezone", timezone)
    if date_order is not None and date_order not in DATE_ORDERS:
        raise InputError(f"The date order {quoted(date_order)} is not one of {some(DATE_ORDERS)}.")
    stage("Reading the stock log")
    rows = LogRows(date_order)
    types = saved_types(paths := as_paths(paths))
    files = LogFiles(rows, types, columns or {}, encoding)
    files.read(paths)
    for batch in rows.packed if types.unplaced else ():
        batch["ebikes"] = UNKNOWN  # the readings without such a type would be no fair sample
    timezone, stations = timezone or files.timezone, rows.stations()
    order = sorted(stations.index, key=lambda row: natural_order(stations["station"][row]))
    clock = _clock(rows, timezone)
    series = [in_order(_in_utc(own, timezone), rows.skipped) for own in _by_station(rows, order)]
    if (conflicts := rows.skipped.get(CONFLICTING, 0)) > _MOST_CONFLICTS * rows.read:
        raise InputError(
            f"{conflicts:,} of the stock log's {rows.read:,} rows give a station another "
            "count at the same time. If there is a row for each kind of vehicle, add those up "
            "first. If the times lack their hours or minutes, name another column of times."
        )
    watched = watch(series, files.is_by_report, rows.skipped)
    stations = stations.loc[order].reset_index(drop=True)
    account = {
        "files": files.used,
        "columns": files.headers,
        "rows_read": rows.read,
        "rows_used": rows.read - sum(rows.skipped.values()),
        "skipped": rows.skipped,
        "skipped_files": dict(rows.skipped_files),
        **_period(watched, clock),
        "notes": _notes(watched, stations) + ([types.note()] if types.met else []),
    }
    counts_docks = rows.counts_docks and 2 * watched.has_placeholder.sum() <= len(stations)
    return StockLog(stations, watched.readings, clock, account, bool(counts_docks), files.listed)


def _notes(watched: Watched, stations: pd.DataFrame) -> list[str]:
    notes = [_WRITTEN_ON_CHANGE] if watched.is_written_on_change else []
    if len(uncounted := stations["station"][watched.has_placeholder]):
        notes.append(
            f"The free docks never change while vehicles come and go at {some(uncounted)}, so they "
            "are no count. Only a station list's docks can tell when those are full."
        )
    if not any(np.ptp(readings.vehicles) for readings in watched.readings):
        cause = "No station's vehicles ever change, so the feed may have been frozen."
        notes.append(Message(cause, 'Or name another column, with --log-column vehicles="HEADER".'))
    return notes


def _clock(rows: LogRows, timezone: str | None) -> Clock:
    in_utc = [(batch["flags"] & IN_UTC) > 0 for batch in rows.packed]
    if timezone is not None or not any(each.any() for each in in_utc):
        return Clock(timezone, is_utc=timezone is not None)
    if not all(each.all() for each in in_utc):
        raise InputError(
            "Some of the stock log's times are in UTC and some are local.",
            "Give the city's zone, as in --timezone Europe/Oslo.",
        )
    offsets = pd.concat(rows.offsets).sort_index() if rows.offsets else None
    return Clock(is_utc=True, offsets=offsets)


def _by_station(rows: LogRows, order: list[int]) -> list[np.ndarray]:
    """Each station's rows, in the files' order. Batches are let go, to halve the memory."""
    packed = np.concatenate(rows.packed)
    rows.packed.clear()
    positions = rows_by_group(packed["station"], len(order))
    return [packed.take(positions[number]) for number in order]


def _in_utc(rows: np.ndarray, zone: str | None) -> np.ndarray:
    is_local = (rows["flags"] & IN_UTC) == 0
    if zone and is_local.any():
        rows["time"][is_local] = as_utc(rows["time"][is_local], zone)
    return rows


def _period(watched: Watched, clock: Clock) -> dict[str, Any]:
    times = [each.times for each in watched.readings]
    steps = [np.median(np.diff(own)) for own in times if len(own) > 1]
    if not steps:
        raise InputError(
            "The stock log has no station with readings at two times, so no time was watched. "
            "Give all its snapshots; a single one goes to `fleetopt today`."
        )
    zone = "" if clock.is_known else " UTC"
    return {
        "first": clock.text(min(own[0] for own in times)) + zone,
        "last": clock.text(max(own[-1] for own in times)) + zone,
        "step_min": round(float(np.median(steps)) / 60, 1),
        "gaps": watched.gaps,
        "gap_hours": watched.gap_seconds / 3600,
    }
