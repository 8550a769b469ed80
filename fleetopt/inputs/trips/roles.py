"""List the roles of a trip file's columns, and how each is recognised."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.columns.matcher import FileKind, Match, Role, RoleGroup, positions_of
from fleetopt.inputs.trips.column import TripColumn, trip_columns
from fleetopt.inputs.trips.staff import has_staff, may_mark_staff
from fleetopt.inputs.trips.station_columns import END_OF, find_stations, likely_pair
from fleetopt.inputs.trips.time_columns import find_times
from fleetopt.inputs.trips.vehicle_types import holds_types

TIME_ROLES = ("start_time", "start_date", "end_time", "end_date", "duration")
_STATION_ROLES = [end + fact for end in END_OF.values() for fact in ("", "_name", "_lat", "_lon")]
_A_TIME = re.compile(r"^\W*(\d{1,4}[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d|\d{10})|\d{4}\W+\d\d?:\d\d")
_ROW_COUNTER = re.compile(r"(?i)\W*(unnamed.*|index|row.*|line|x1?)?")
_ENOUGH_ROWS = 10  # for a column's values to be unique by design


def _times_and_stations(match: Match[TripColumn]) -> dict[str, list[TripColumn]]:
    """In a foreign language, the headers of the times tell which station is the origin."""
    times = find_times(match.columns, match.given)
    stations = find_stations(match.columns, match.given, times)
    return {role: [column] for role, column in (times | stations).items()}


def _trip_ids(match: Match[TripColumn]) -> Iterable[TripColumn]:
    start = match.first("start_time")

    def is_one_a_trip(column: TripColumn) -> bool:
        ids = column.filled
        if column.unknown_words and not column.says("trip"):
            return len(ids) >= _ENOUGH_ROWS and ids.is_unique
        # A trip that stands twice has one id, and one start too.
        starts = ids if start is None else ids + " " + start.cells[ids.index]
        return ids.nunique() >= starts.nunique() * (0.3 if column.says("trip") else 0.9)

    ids = [c for c in match.free if {"id"} <= c.meanings <= {"id", "trip", "weak_start"}]
    ids.sort(key=lambda column: (not column.says("trip"), len(column.unknown_words)))
    return list(filter(is_one_a_trip, ids)) or filter(_is_id_by_values, match.free)


def _is_id_by_values(column: TripColumn) -> bool:
    """Under a header in any language: a code that no two rows share, and no count of the rows."""
    says_else = column.meanings - {"trip", "id", "weak_start"}
    if column.kind or says_else or _ROW_COUNTER.fullmatch(column.title):
        return False
    ids = column.filled
    is_code = len(ids) >= _ENOUGH_ROWS and ids.str.fullmatch(r"[\w-]*\d[\w-]*").all()
    return bool(is_code and ids.is_unique and not ids.isin(["0", "1"]).any())


def _is_vehicle_id(column: TripColumn) -> bool:
    cells = column.filled
    if column.says("kind", "rider", "station", "time", "duration", "docks"):
        return False
    if column.says("trip") and cells.is_unique:
        return False
    if column.says("id"):
        return not column.says_besides("other", "vehicle")
    # Under a bare "Bike" stand numbers, or else types such as "electric", or yes and no.
    is_numbered = cells.str.contains(r"\d").mean() > 0.5 and set(cells) != {"0", "1"}
    return is_numbered and column.says_only("vehicle", "name")


def _rider_types(match: Match[TripColumn]) -> list[TripColumn]:
    return [column for column in match.all("staff") if column.says("rider") or has_staff(column)]


TRIP_FILE = FileKind(
    flag="--column",
    refuses_doubled_header=True,
    roles=(
        RoleGroup((*TIME_ROLES, *_STATION_ROLES), _times_and_stations),
        Role(
            "staff",  # every column that may mark a staff ride
            fits=may_mark_staff,
            rank=lambda c: (not has_staff(c), len(c.unknown_words)),
            takes_all=True,
            is_shared=True,
            is_internal=True,
        ),
        Role("trip_id", find=_trip_ids),
        Role(
            "vehicle_id",
            words=("vehicle",),
            fits=_is_vehicle_id,
            rank=lambda c: (len(c.unknown_words), not c.says("id")),
        ),
        Role("rider_type", find=_rider_types),
        Role("vehicle_type", fits=holds_types, rank=lambda c: (c.is_numeric, not c.says("kind"))),
    ),
    required=(("start_time",), ("origin",), ("destination",), ("end_time", "duration")),
)


def match_trip_columns(
    table: RawTable, sample: pd.DataFrame, named: Mapping[str, str]
) -> Match[TripColumn]:
    """Files differ, so a name counts only where the file has it. An empty one unsets its role."""
    here = {role: name for role, name in named.items() if name and positions_of(name, table.header)}
    match = Match(TRIP_FILE, table, trip_columns(table.header, sample), here)
    match.found = {role: found for role, found in match.found.items() if named.get(role) != ""}
    if "rider_type" in here or named.get("rider_type") == "":
        match.found["staff"] = match.all("rider_type")
    return match


def header_score(row: Sequence[str]) -> int:
    """How many cells of a row read like the headers of a trip file."""
    if is_data(row):
        return 0
    headers = (Header(cell) for cell in row if not any(map(str.isdigit, cell)))
    return sum(bool(header.side) or header.says("duration", "id", "time") for header in headers)


def is_data(row: Sequence[str]) -> bool:
    """No header of a trip file is a date or a time."""
    return any(_A_TIME.search(cell) for cell in row)


def has_times_of_day(match: Match[TripColumn]) -> bool:
    """A station list has dates at most."""
    return any(
        c.kind in (StampKind.STAMP, StampKind.TIME) and not c.is_midnight for c in match.columns
    )


def lacks_times(match: Match[TripColumn]) -> bool:
    start = match.first("start_time")
    has_no_clock = start is None or start.is_midnight or not start.kind
    return has_no_clock or "end_time" in match.missing


def is_like_trips(match: Match[TripColumn]) -> bool:
    """Whether it is a trip file, even if not understood. A list or a log is not."""
    missing = set(match.missing)
    if missing.isdisjoint(END_OF.values()):
        # The columns may have been given by position, for the sake of another file.
        timed = [column for column in match.columns if column.kind or column.says("time")]
        start = match.first("start_time")
        return bool(start in timed or stamp_kind(start.cells)) if start else bool(timed)
    pair = likely_pair(match.columns)
    has_names = pair is not None and not pair[0].is_numeric
    return has_times_of_day(match) and (has_names or missing.isdisjoint({"start_time", "end_time"}))


def missing_roles_error(match: Match[TripColumn], has_header: bool) -> InputError:
    hint = remedy = ""
    if set(END_OF.values()) <= set(match.missing):
        if pair := likely_pair(match.columns):
            one, other = (column.position + 1 for column in pair)
            hint = f"Columns {one} and {other} hold one set of stations."
            remedy = "If trips go from the first to the second, "
            remedy += f"give --column origin={one} --column destination={other}."
        elif has_header:
            hint = "Origins and destinations must come from one set of stations."
    return match.unrecognised(match.missing, hint, remedy)
