"""Station lists: GBFS station_information of any version, or any table of stations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.encoding import legacy_note
from fleetopt.files.reading import is_json, raw_tables, read_json
from fleetopt.files.sources import StrPath
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import (
    Column,
    WrongTable,
    header_score,
    mentions,
    named_columns,
    refuse_trips,
)
from fleetopt.inputs.stations.list_facts import station_facts
from fleetopt.inputs.stations.roles import ROLES, ListColumns, find_list_columns
from fleetopt.instance.station_ids import MAX_STATIONS

# JSON lists hold a station's services and the like. Only a pair of coordinates is its own.
_LIST_ITEM = re.compile(r"\.\d+(\.|$)")
_COORDINATE = re.compile(r"\D+\.[01]")


@dataclass(frozen=True, eq=False, repr=False)
class StationList:
    """`stations` has station (the list's own id, or ""), name, lat, lon, docks and virtual."""

    stations: pd.DataFrame
    ids: Mapping[str, pd.Series]  # by header: the columns that trips are likely to use
    spare_ids: Mapping[str, pd.Series] = field(default_factory=dict)  # and those they might
    other_names: tuple[pd.Series, ...] = ()  # in further languages
    name: str = "the station list"
    columns: Mapping[str, str] = field(default_factory=dict)  # role to header
    notes: tuple[str, ...] = ()
    is_id_given: bool = False  # the user has said which id the trips use

    @classmethod
    def of(cls, stations: pd.DataFrame) -> "StationList":
        """A table with station, name, lat and lon, as a list to find other stations in."""
        stations = stations.reset_index(drop=True)
        return cls(stations, {"station": stations["station"]})

    def __len__(self) -> int:
        return len(self.stations)

    def __repr__(self) -> str:
        return f"<StationList: {len(self):,} from {self.name}>"


AnyList: TypeAlias = StationList | StrPath


def as_station_list(stations: AnyList) -> StationList:
    return stations if isinstance(stations, StationList) else read_station_list(stations)


def read_station_list(
    path: StrPath, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> StationList:
    """Read names, places and today's docks. Of an archive or folder, the fullest list is taken.

    `columns` maps a role (id, name, lat, lon or docks) to a header, where the guess is wrong.
    """
    path, lists, faults = Path(path), [], []
    if path.suffix.lower() == ".json" and path.is_file() and not is_json(path):
        read_json(path)  # to say where it goes wrong
    for table in raw_tables(path, header_score, encoding):
        try:
            lists.append(station_list(table, columns or {}))
        except WrongTable as fault:
            faults.append(fault.problems[0])
    if not lists:
        raise InputError(faults[:5] or f"{printable(str(path))}: there is no table of stations.")
    fullest = max(reversed(lists), key=lambda listed: len(listed.columns))
    if len(lists) > 1:
        warn(f"{printable(str(path))} holds {len(lists)} station lists; {fullest.name} is used.")
    return fullest


def station_list(table: RawTable, mapping: Mapping[str, str]) -> StationList:
    refuse_trips(table, "a list with one row a station")
    named = named_columns(mapping, ROLES, table.header, table.name)
    cells = table.read()
    if not 0 < len(cells) <= MAX_STATIONS:
        raise WrongTable(
            f"{table.name}: there are {counted(len(cells), 'row')}. "
            f"Give a list with one row a station, and {MAX_STATIONS:,} at most."
        )
    columns = [Column(_translation(header), cells[at]) for at, header in enumerate(table.header)]
    given = {role: columns[at] for role, at in named.items()}
    wanted = [
        c for c in columns if not _LIST_ITEM.search(c.header) or _COORDINATE.fullmatch(c.header)
    ]
    found = find_list_columns(wanted, given)
    _refuse_other_tables(table, found)
    if table.ragged:
        row, ragged = table.ragged[0]
        raise InputError(
            f"{table.name}, row {row}: {len(ragged)} cells under a header of {len(columns)}. "
            f"Put quotes around a cell that holds {quoted(table.delimiter)}."
        )
    if table.is_legacy_text:
        warn(legacy_note(table.name, table.legacy_bytes))
    return _from_columns(found, table.name, cells.index)


def _translation(header: str) -> str:
    """GBFS 3 has a text in several languages: `name.0.text` is `name`, and the next `name 2`."""
    found = re.fullmatch(r"([^.]+)\.(\d+)\.text", header)
    return f"{found[1]} {int(found[2]) + 1}".removesuffix(" 1") if found else header


def _refuse_other_tables(table: RawTable, found: ListColumns) -> None:
    if not (found.own_id or found.name):
        raise WrongTable(
            f"{table.name}: no column of station ids or names among "
            f'{some(table.header, 12) or "none"}. Name one with --station-column id="HEADER".'
        )
    has_stock = any(mentions(header, "free") for header in table.header)
    if has_stock and not (found.names or found.lat or found.docks):
        raise WrongTable(
            f"{table.name}: these stations have no names or places. Give station_information.json; "
            "a station_status file goes to `fleetopt today`."
        )


def _from_columns(found: ListColumns, file: str, rows: pd.Index) -> StationList:
    stations, given = station_facts(found, file, rows), found.given_id
    taken = (given or found.own_id, found.name, found.lat, found.lon, found.docks)

    def by_header(columns: list[Column]) -> dict[str, pd.Series]:
        return {c.header: c.cells[stations.index].reset_index(drop=True) for c in columns}

    return StationList(
        stations.reset_index(drop=True),
        ids=by_header([given] if given else found.ids),
        spare_ids=by_header([] if given else found.spare_ids),
        other_names=tuple(by_header(found.names[1:]).values()),
        name=Path(file).name,
        columns={role: column.header for role, column in zip(ROLES, taken, strict=True) if column},
        notes=_unused_notes(found, Path(file).name) + _order_notes(found, Path(file).name),
        is_id_given=given is not None,
    )


def _unused_notes(found: ListColumns, name: str) -> tuple[str, ...]:
    if not found.unused:
        return ()
    docks = f"Docks come from {quoted(found.docks.header)}" if found.docks else "Docks are unknown"
    return (
        f"{name}: not used, though they look like docks or places: "
        f"{some(column.header for column in found.unused)}. {docks}. "
        'Choose a column with --station-column docks="HEADER", or lat= and lon=.',
    )


def _order_notes(found: ListColumns, name: str) -> tuple[str, ...]:
    if not (found.lat and found.lon and found.is_order_guessed):
        return ()
    return (
        f"{name}: {quoted(found.lat.header)} was taken as latitude and {quoted(found.lon.header)} "
        'as longitude, by their order alone. Swap them with --station-column lat="HEADER".',
    )
