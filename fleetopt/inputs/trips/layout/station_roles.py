"""Which columns say where a trip starts and ends."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.files.numbers import degrees, points
from fleetopt.inputs.trips.layout.columns import Column, Roles
from fleetopt.inputs.trips.layout.sides import sided_like
from fleetopt.inputs.trips.layout.station_columns import (
    best_first,
    can_pair,
    goes_with,
    holds_names,
    is_claimed,
    may_be_station,
)

END_OF = {"start": "origin", "end": "destination"}
_CELLS_FOR_PLACES = 20


def find_stations(columns: Sequence[Column], given: Mapping[str, Column], times: Roles) -> Roles:
    """The station roles that can be told; those `given` are taken as they are."""
    taken = {column.position for column in (*given.values(), *times.values())}
    free = [sided_like(times, c) for c in columns if c.position not in taken and not c.kind]
    roles: Roles = {}
    for side, end in END_OF.items():
        roles |= _coordinates(end, [column for column in free if column.side == side])
    labels = best_first([c for c in free if c not in roles.values() and may_be_station(c)])
    for side, main in _main_columns(labels, given).items():
        roles |= _id_and_name(side, main, labels, given)
    return roles


def _main_columns(labels: Sequence[Column], given: Mapping[str, Column]) -> dict[str, Column]:
    """The column that names the station, for each side of the trip that has one."""
    fixed, options = {}, {}
    for side, end in END_OF.items():
        options[side] = [column for column in labels if column.side in (side, None)]
        if chosen := given.get(end) or given.get(f"{end}_name"):
            fixed[side] = chosen
            options[side] = [replace(chosen, title=f"{side} station", side=side)]
    if len(fixed) == len(END_OF):
        return fixed
    for origin, destination in itertools.product(*options.values()):
        if can_pair(origin, destination):
            return {"start": origin, "end": destination} | fixed
    named = {side: found[0] for side, found in options.items() if found and is_claimed(found[0])}
    # Of two that do not fit each other, either may be the wrong one.
    return fixed if len(named) == len(END_OF) else named | fixed


def _id_and_name(
    side: str, main: Column, labels: Sequence[Column], given: Mapping[str, Column]
) -> Roles:
    """The main column, and the one beside it that gives the same station's name or id."""
    id_role, name_role = END_OF[side], f"{END_OF[side]}_name"
    beside = (c for c in labels if c.side == side and goes_with(c, main, labels))
    if (other := next(beside, None)) is None:
        is_name = main.header.says("name") and id_role not in given
        return {id_role: main, name_role: main} if is_name else {id_role: main}
    ids, names = (other, main) if holds_names(main) else (main, other)
    if given.get(id_role) is names:
        return {}
    return {id_role: ids, name_role: names}


def _coordinates(end: str, columns: Sequence[Column]) -> Roles:
    roles: Roles = {}
    # A station's own place beats the vehicle's.
    for column in sorted(columns, key=lambda column: not column.header.says("station")):
        cells = column.filled.head(_CELLS_FOR_PLACES)
        has_both = _holds_points(cells)
        for axis in ("lat", "lon"):
            if has_both or (column.header.says(axis) and _holds_degrees(cells)):
                roles.setdefault(f"{end}_{axis}", column)
    return roles


def _holds_degrees(cells: pd.Series) -> bool:
    return bool(2 * (np.abs(degrees(cells, len(cells))) <= 180).sum() >= len(cells))


def _holds_points(cells: pd.Series) -> bool:
    has_two_numbers = cells.str.contains(r"\d\.\d.*\d\.\d").any()
    return bool(has_two_numbers and np.isfinite(points(cells)[0]).mean() > 0.5)
