"""Which column of a trip file plays which role, by its header and its cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.files.reading import header_key
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.header import SIDES, read_header
from fleetopt.inputs.trips.clock import TIME_ROLES
from fleetopt.inputs.trips.layout.columns import Column, Roles, columns_of
from fleetopt.inputs.trips.layout.sides import without_doubled_headers
from fleetopt.inputs.trips.layout.station_columns import likely_pair
from fleetopt.inputs.trips.layout.station_roles import END_OF, find_stations
from fleetopt.inputs.trips.layout.time_roles import find_times
from fleetopt.inputs.trips.staff import is_staff, staff_columns

ROLES = (
    *TIME_ROLES,
    *(f"{end}{fact}" for end in END_OF.values() for fact in ("", "_name", "_lat", "_lon")),
    *("trip_id", "vehicle_id", "rider_type"),
)
_NEEDED = ("start_time", "origin", "destination")
_A_TIME = re.compile(r"^\W*(\d{1,4}[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d|\d{10})|\d{4}\W+\d\d?:\d\d")
_UTC = re.compile(r"(?i:(?<![a-z])(utc|gmt)|(?-i:UTC|Utc|GMT))(?![a-z]|\s*[+-]\s*0?[1-9])")
_ROW_COUNTER = re.compile(r"(?i)\W*(unnamed.*|index|row.*|line|x1?)?")
_ENOUGH_ROWS = 10  # for a column's values to be unique by design


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    roles: Roles
    staff: list[Column]  # all that may mark a staff ride

    @property
    def missing(self) -> list[str]:
        missing = [role for role in _NEEDED if role not in self.roles]
        return missing + ["end_time"] * self.roles.keys().isdisjoint({"end_time", "duration"})

    @property
    def headers(self) -> tuple[str, ...]:
        return tuple(column.title for column in self.columns)

    @property
    def has_times(self) -> bool:
        """Of day, that is: a station list has dates at most."""
        clocks = (StampKind.STAMP, StampKind.TIME)
        return any(column.kind in clocks and not column.is_midnight for column in self.columns)

    @property
    def is_like_trips(self) -> bool:
        """Whether it is a trip file, even if not understood. A list or a log is not."""
        missing = set(self.missing)
        if missing.isdisjoint(END_OF.values()):
            # The columns may have been given by position, for the sake of another file.
            timed = [column for column in self.columns if column.kind or column.header.says("time")]
            start = self.roles.get("start_time")
            return bool(start in timed or stamp_kind(start.cells)) if start else bool(timed)
        pair = likely_pair(self.columns)
        has_names = pair is not None and not pair[0].is_numeric
        return self.has_times and (has_names or missing.isdisjoint({"start_time", "end_time"}))

    @property
    def sides_in_utc(self) -> tuple[str, ...]:
        in_utc = {role for role, column in self.roles.items() if _UTC.search(column.title)}
        return tuple(side for side in SIDES if in_utc & {f"{side}_time", f"{side}_date"})

    def guesses(self) -> list[str]:
        """The roles that the headers alone did not give."""
        sides = {"start_time": "start", "end_time": "end"} | {e: s for s, e in END_OF.items()}
        return [
            role
            for role, side in sides.items()
            if role in self.roles
            and (self.roles[role].is_side_guessed or self.roles[role].side != side)
        ]


def header_score(row: Sequence[str]) -> int:
    if is_data(row):
        return 0
    headers = (read_header(cell) for cell in row if not any(c.isdigit() for c in cell))
    return sum(bool(header.side) or header.says("duration", "id", "time") for header in headers)


def is_data(row: Sequence[str]) -> bool:
    """No header of a trip file is a date or a time."""
    return any(_A_TIME.search(cell) for cell in row)


def check_mapping(mapping: Mapping[str, str]) -> None:
    for role in mapping:
        if role not in ROLES:
            hint = did_you_mean(role, ROLES) or f" The roles are: {', '.join(ROLES)}."
            raise InputError(f"--column: {quoted(role)} is not a role.{hint}")


def positions_of(name: str, titles: Sequence[str]) -> list[int]:
    """The columns with this header or, if there is none, the one at this position from 1."""
    found = [at for at, title in enumerate(titles) if header_key(title) == header_key(name)]
    return found or [at for at in range(len(titles)) if str(at + 1) == name]


def find_layout(table: RawTable, sample: pd.DataFrame, mapping: Mapping[str, str]) -> Layout:
    """`mapping` comes first, wherever the file has that column. An empty name unsets a role."""
    columns = without_doubled_headers(columns_of(table.header, sample))
    given = _given(table, columns, mapping)
    times = find_times(columns, given)
    roles = times | find_stations(columns, given, times) | given
    taken = {column.position for column in roles.values()}
    spare = [column for column in columns if column.position not in taken]
    staff = [given["rider_type"]] if "rider_type" in given else staff_columns(spare)
    found = {
        "trip_id": _trip_id(spare, roles.get("start_time")),
        "vehicle_id": _vehicle_id(spare),
        "rider_type": next(filter(_is_rider_type, staff), None),
    }
    roles = {role: column for role, column in found.items() if column} | roles
    roles = {role: roles[role] for role in ROLES if role in roles and mapping.get(role) != ""}
    return Layout(columns, roles, [] if mapping.get("rider_type") == "" else staff)


def unrecognised(table: RawTable, layout: Layout) -> InputError:
    missing = layout.missing
    if table.has_header:
        problem = f"no column was recognised as {' or '.join(missing)} among "
        problem += f"{some(table.header, 25)}."
    else:
        first = [column.cells.iloc[0] for column in layout.columns if len(column.cells)]
        cells = ", ".join(f"{at} is {quoted(cell)}" for at, cell in enumerate(first[:25], 1))
        problem = f"there is no header row, so nothing says which column is {' or '.join(missing)}."
        problem += f" By position, {cells}."
    remedy = f'Name it with --column {missing[0]}="HEADER", or by its position from 1.'
    if set(END_OF.values()) <= set(missing):
        if pair := likely_pair(layout.columns):
            one, other = (column.position + 1 for column in pair)
            remedy = (
                f"Columns {one} and {other} hold one set of stations. If trips go from the first "
                f"to the second, give --column origin={one} --column destination={other}."
            )
        elif table.has_header:
            problem += " Origins and destinations must come from one set of stations."
    return InputError(f"{table.name}: {problem} {remedy}")


def _given(table: RawTable, columns: Sequence[Column], mapping: Mapping[str, str]) -> Roles:
    given = {}
    for role, name in mapping.items():
        found = [columns[at] for at in positions_of(name, table.header)] if name else []
        if any(not column.cells.equals(found[0].cells) for column in found):
            places = " and ".join(str(column.position + 1) for column in found)
            raise InputError(
                f"{table.name}: the header {quoted(name)} stands over columns {places}. "
                f"Give the position instead, as in --column {role}={found[-1].position + 1}."
            )
        if found:
            given[role] = found[0]
    return given


def _trip_id(columns: Sequence[Column], start: Column | None) -> Column | None:
    def is_one_a_trip(column: Column) -> bool:
        header, ids = column.header, column.filled
        if header.unknown and not header.says("trip"):
            return len(ids) >= _ENOUGH_ROWS and ids.is_unique
        # A trip that stands twice has one id, and one start too.
        starts = ids if start is None else ids + " " + start.cells[ids.index]
        return ids.nunique() >= starts.nunique() * (0.3 if header.says("trip") else 0.9)

    ids = [c for c in columns if {"id"} <= c.header.meanings <= {"id", "trip", "weak_start"}]
    ids.sort(key=lambda column: (not column.header.says("trip"), len(column.header.unknown)))
    return next(filter(is_one_a_trip, ids), None) or next(filter(_is_id_by_values, columns), None)


def _is_id_by_values(column: Column) -> bool:
    """Under a header in any language: a code that no two rows share, and no count of the rows."""
    ids = column.filled
    if (
        column.kind
        or column.header.meanings - {"trip", "id", "weak_start"}
        or _ROW_COUNTER.fullmatch(column.title)
    ):
        return False
    is_code = len(ids) >= _ENOUGH_ROWS and ids.str.fullmatch(r"[\w-]*\d[\w-]*").all()
    return bool(is_code and ids.is_unique and not ids.isin(["0", "1"]).any())


def _is_rider_type(column: Column) -> bool:
    return column.header.says("rider") or bool(is_staff(column.title, column.cells).any())


def _vehicle_id(columns: Sequence[Column]) -> Column | None:
    def is_id(column: Column) -> bool:
        header, cells = column.header, column.filled
        if header.says("kind", "rider", "station", "time", "duration", "docks"):
            return False
        if header.says("trip") and cells.is_unique:
            return False
        if header.says("id"):
            return not header.says_besides("other", "vehicle")
        # Under a bare "Bike" stand numbers, or else types such as "electric", or yes and no.
        is_numbered = cells.str.contains(r"\d").mean() > 0.5 and set(cells) != {"0", "1"}
        return bool(is_numbered) and not header.without("vehicle", "name")

    ids = [column for column in columns if column.header.says("vehicle") and is_id(column)]
    return min(ids, key=lambda c: (len(c.header.unknown), not c.header.says("id")), default=None)
