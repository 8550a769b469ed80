"""Read a status, in any form that a list can have: its stations, their stock and their service."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import printable, quoted
from fleetopt.files.numbers import are_yes
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.matcher import Match, WrongTable
from fleetopt.inputs.stations.feeds import SERVICE_FLAGS, are_off, latest_time
from fleetopt.inputs.stations.roles import STATUS
from fleetopt.inputs.stations.station_list import StationList, list_tables, listed_in, match_columns
from fleetopt.instance.settings import MAX_STATION_DOCKS

_WHOLE_SYSTEM = 0.9  # of the stations; a few always miss the order to close


def read_status_table(path: Path) -> StationList:
    """A list whose stations also have `vehicles`, `free_docks` and GBFS's flags of service.

    Of an archive or folder, the first status is taken.
    """
    return status_in(list_tables(path, None), printable(str(path)))


def status_in(tables: Iterable[RawTable], name: str) -> StationList:
    for table in tables:
        try:
            match = match_columns(STATUS, table, {})
        except WrongTable:
            continue
        return _status(match, table)
    raise WrongTable(
        f"{name}: there are no stations with counts of vehicles. Give a GBFS "
        "station_status file, or a table with columns such as station, bikes and free_docks."
    )


def _status(match: Match[Column], table: RawTable) -> StationList:
    [vehicles], free = match.all("vehicles"), match.first("free_docks")
    stock = pd.DataFrame({"vehicles": _counts(vehicles, table.name)}, index=vehicles.cells.index)
    stock["free_docks"] = _counts(free, table.name) if free else np.nan
    stock = stock.assign(**_service(match, len(stock), Path(table.name).name))
    listed = listed_in(match, table.name, stock[stock["vehicles"].notna()])
    counted = {"vehicles": vehicles.title} | ({"free_docks": free.title} if free else {})
    reports = [cell for c in match.columns if c.title == "last_reported" for cell in c.cells]
    taken = latest_time([table.facts.get("last_updated")]) or latest_time(reports)
    return replace(listed, columns={**listed.columns, **counted}, taken=taken)


def _counts(column: Column, file: str) -> Floats:
    values = column.numbers
    is_count = (values >= 0) & (values <= MAX_STATION_DOCKS) & (np.floor(values) == values)
    for row, cell in column.cells[~is_count & column.cells.index.isin(column.filled.index)].items():
        raise InputError(
            f"{file}, row {row}: {column.title} {quoted(cell)} is not a count. "
            "Correct it, or download the file again."
        )
    return values


def _service(match: Match[Column], rows: int, file: str) -> dict[str, Mask]:
    """What each station does. What no station does just now is not held against any."""
    flags = {column: are_off(column.cells) for column in match.all("in_service")}
    for column in match.all("out_of_service"):
        flags[column] = are_yes(column.cells)
    # A feed with GBFS's flags may have others, which are about other things.
    flags = {c: is_off for c, is_off in flags.items() if c.title in SERVICE_FLAGS} or flags
    off = {flag: np.zeros(rows, dtype=bool) for flag in SERVICE_FLAGS}
    for column, is_off in flags.items():
        named = [flag for flag in SERVICE_FLAGS if flag.removeprefix("is_") in column.title.lower()]
        for flag in named or SERVICE_FLAGS[1:]:
            off[flag] |= is_off
    is_installed = ~off["is_installed"]
    most = max(_WHOLE_SYSTEM * is_installed.sum(), 2)
    if paused := [flag for flag in SERVICE_FLAGS[1:] if off[flag][is_installed].sum() >= most]:
        warn(
            f"{file}: the whole system is closed, as at night. Its vehicles and docks count as "
            "they stand, and vans can work."
        )
    return {flag: ~off[flag] | (flag in paused) for flag in SERVICE_FLAGS}
