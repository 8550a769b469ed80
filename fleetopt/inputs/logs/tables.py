"""Read a stock log that is a table."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import closing

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.files.dates import parse_stamps
from fleetopt.files.numbers import are_yes
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.matcher import Match, WrongTable
from fleetopt.inputs.columns.split_times import JoinedTimes
from fleetopt.inputs.logs.clock import date_in_name, time_in_name
from fleetopt.inputs.logs.roles import STOCK_LOG, Roles
from fleetopt.inputs.logs.rows import Batch
from fleetopt.inputs.stations.feeds import PARTS, latest_time
from fleetopt.inputs.stations.roles import refuse_trips

_SAMPLE_ROWS = 50_000  # twenty readings of each station, in the largest systems
_ROWS_FOR_TIMES = 100
_ONE_POLL_SECONDS = 120  # that a logger may take to go through the stations
_SOON_AFTER = dt.timedelta(minutes=30)  # zones lie at least twice as far from UTC
_IN_THE_NAME = -1  # in place of a position
_CLOCK = r"\d\d?:\d\d[\d:.]*( ?[AaPp][Mm])?"
_HAS_CLOCK = r"(?:^|[ T])(?!0?0:00(?::00)?$)\d\d?:\d\d|^1\d{9}"
_HAS_DATE = r"\d[-/.]\w+[-/.]\d|^1\d{9}"
_DAY_OR_MONTH_FIRST = r"\d\d?[/.-]\d\d?[/.-]\d"
_TIME_OF_DAY = r"[ T]+\d\d?:\d\d.*$"


def with_whole_times(table: RawTable) -> RawTable:
    """With the parts of dates and times joined, unless it has both as they are."""
    sample = table.sample(_ROWS_FOR_TIMES)
    joined = JoinedTimes(table, sample)
    if not joined.parts:
        return table
    cells = pd.concat([sample[at] for at in sample])
    is_whole = all(cells.str.contains(form).any() for form in (_HAS_DATE, _HAS_CLOCK))
    return table if is_whole else joined


def log_roles(table: RawTable, named: Mapping[str, str]) -> Roles:
    """The columns of each role. A file that is one snapshot may have its time in its name."""
    refuse_trips(table, "a log with a row for each station and time")
    with closing(table.batches(range(len(table.header)))) as batches:
        top = next((batch.head(_SAMPLE_ROWS) for batch in batches if len(batch)), None)
    if top is None:
        raise WrongTable(f"{table.name}: there are no rows under the header.")
    columns = [Column(title, top[at], at) for at, title in enumerate(table.header)]
    match = Match(STOCK_LOG, table, columns, named)
    time, in_name = match.first("time"), time_in_name(table.name)
    if in_name and "time" not in match.given:
        is_utc = False
        if time and time.mostly(_CLOCK) and "date" not in match.found:
            time = None  # such as the hour at which a station opens
        elif time and _holds_reports(match, time, table.name):
            match.found["last_reported"], is_utc = [time], _is_named_in_utc(time, table.name)
            time = None
        if time is None:
            title = "the file's name, in UTC" if is_utc else "the file's name"
            match.found["time"] = [Column(title, pd.Series([in_name], dtype="str"), _IN_THE_NAME)]
    if match.missing:
        raise match.unrecognised(
            match.missing[:1],
            "A stock log has a row for each station and time.",
            f'Name the column with --log-column {match.missing[0]}="HEADER".',
        )
    return match.found


def _holds_reports(match: Match[Column], time: Column, name: str) -> bool:
    """Whether the file is one snapshot, with its time in its name and other times in its rows."""
    station = match.first("station")
    if not (station and station.is_distinct) or "date" in match.found:
        return False
    seconds = pd.Series(parse_stamps([time.cells], name, "dmy", "")[0].seconds)
    return bool(seconds.max() - seconds.min() > _ONE_POLL_SECONDS)


def _is_named_in_utc(reports: Column, name: str) -> bool:
    """A name seldom says its zone. But a snapshot is taken soon after its latest report."""
    reported, named = latest_time(reports.filled), latest_time([f"{time_in_name(name)}Z"])
    return bool(named and reported and reported.tzinfo and abs(named - reported) < _SOON_AFTER)


def log_batches(table: RawTable, roles: Roles) -> Iterator[Batch]:
    positions = {column.position for found in roles.values() for column in found}
    dates = _all_dates(table, roles)
    for frame in table.batches(sorted(positions - {_IN_THE_NAME})):
        if len(frame):
            if _IN_THE_NAME in positions:
                frame[_IN_THE_NAME] = time_in_name(table.name)
            yield _batch(frame, roles, table.name, dates)


def _batch(frame: pd.DataFrame, roles: Roles, name: str, dates: list[pd.Series]) -> Batch:
    cells = {role: [frame[column.position] for column in found] for role, found in roles.items()}
    first = {role: found[0] for role, found in cells.items()}
    time = first["time"]
    if "date" in first:
        time = first["date"].str.replace(_TIME_OF_DAY, "", regex=True) + " " + time
    elif roles["time"][0].mostly(_CLOCK):
        time = _date_of(name) + " " + time
    return Batch(
        name,
        station=first["station"],
        time=time,
        vehicles=cells["vehicles"],
        free_docks=first.get("free_docks"),
        capacity=first.get("capacity"),
        parts={part: first[part] for part in PARTS if part in first},
        valet=first.get("valet"),
        reported=first.get("last_reported"),
        in_service=[*cells.get("in_service", ()), *map(_negated, cells.get("out_of_service", ()))],
        facts={fact: first[fact] for fact in ("name", "lat", "lon") if fact in first},
        dates=dates,
        is_utc=any("utc" in column.words for column in roles["time"]),
    )


def _date_of(name: str) -> str:
    if date := date_in_name(name):
        return date
    raise InputError(
        f"{name}: the times have no date. Add a column of dates, or put the date into the "
        "file's name, as in bikes_2024-05-13.csv."
    )


def _negated(flags: pd.Series) -> pd.Series:
    return pd.Series(are_yes(flags), index=flags.index).map({True: "0", False: "1"})


def _all_dates(table: RawTable, roles: Roles) -> list[pd.Series]:
    """A first pass over dates like 03/04/2024, since any row may tell day from month."""
    dated = roles.get("date") or roles.get("time")
    if not dated or not dated[0].filled.str.match(_DAY_OR_MONTH_FIRST).any():
        return []
    dates: set[str] = set()
    for frame in table.batches([dated[0].position]):
        stamps = frame[dated[0].position].drop_duplicates()
        dates.update(stamps.str.replace(_TIME_OF_DAY, "", regex=True).unique())
    return [pd.Series(sorted(dates), dtype="str")]
