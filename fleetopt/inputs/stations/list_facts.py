"""A station list's cells as checked values."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.files.dates import parse_stamps
from fleetopt.inputs.columns.column import Column, plain_ids
from fleetopt.inputs.stations.feeds import YES, are_off
from fleetopt.inputs.stations.roles import ListColumns, is_year
from fleetopt.instance.settings import MAX_STATION_DOCKS


def station_facts(found: ListColumns, file: str, rows: pd.Index) -> pd.DataFrame:
    """Station, name, lat, lon, docks and virtual, by the file's row numbers, newest first."""
    problems: list[str] = []
    lat = _numbers(found.lat, "lat", -90, 90, file, problems)
    lon = _numbers(found.lon, "lon", -180, 180, file, problems)
    docks = _numbers(found.docks, "docks", 0, MAX_STATION_DOCKS, file, problems)
    if problems:
        raise InputError(problems)
    stations = pd.DataFrame(
        {
            "station": plain_ids(found.own_id.cells) if found.own_id else "",
            "name": found.name.cells if found.name else "",
            "lat": np.round(lat, 7),
            "lon": np.round(lon, 7),
            "docks": docks,
            "virtual": found.virtual.cells.str.lower().isin(YES) if found.virtual else False,
        },
        index=rows,
    )
    # Operators write 0 for a place or a capacity that they do not know.
    place = stations[["lat", "lon"]]
    stations.loc[place.eq(0).all(axis=1) | place.isna().any(axis=1), ["lat", "lon"]] = np.nan
    stations.loc[stations["docks"] == 0, "docks"] = np.nan
    return stations.loc[_newest_first(found, rows)]


def _newest_first(found: ListColumns, rows: pd.Index) -> pd.Index:
    """So that of a station's several rows, today's is met first."""
    when: Floats = np.zeros(len(rows))
    is_past = np.zeros(len(rows), dtype=bool)
    if found.date is not None and is_year(found.date):
        when = found.date.numbers
    elif found.date is not None:
        [stamps] = parse_stamps([found.date.cells], "", "dmy", "")  # if both orders fit, day first
        when = stamps.seconds
    if found.status is not None:
        is_past = are_off(found.status.cells)
    return rows[np.lexsort((-when, is_past))]


def _numbers(
    column: Column | None, role: str, low: int, high: int, file: str, problems: list[str]
) -> Floats | float:
    if column is None:
        return np.nan
    values = column.numbers
    fits = (values >= low) & (values <= high)
    expected = f"degrees from {low} to {high}"
    if role == "docks":
        fits, expected = fits & (np.floor(values) == values), "a whole number"
    wrong = column.cells[~fits & column.cells.index.isin(column.filled.index)]
    problems += [
        f"{file}, row {row}: {role} {quoted(cell)} is not {expected}. Correct it or leave it empty."
        for row, cell in wrong.head(10).items()
    ]
    return values
