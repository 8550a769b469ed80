"""The columns that may hold a trip's start, its end or its duration, the likeliest first."""

from collections.abc import Mapping, Sequence

from fleetopt.files.dates import StampKind
from fleetopt.inputs.trips.layout.columns import Column, Roles

_MOST_CANDIDATES = 8  # of each role; a wide table of times is no trip file
_OTHER_FACTS = ("id", "name", "station", "lat", "lon", "docks", "rider", "kind")


def moments(columns: Sequence[Column], side: str, given: Mapping[str, Column]) -> list[Roles]:
    """The ways to tell one end's time, the likeliest first: a stamp, or a date and a time."""
    time_role, date_role = f"{side}_time", f"{side}_date"
    free = [c for c in columns if c.side in (side, None) and c not in given.values()]
    times = [given[time_role]] if time_role in given else [c for c in free if _may_be_time(c)]
    moments = []
    for time in sorted(times, key=doubt)[:_MOST_CANDIDATES]:
        date = given.get(date_role) or _date_for(time, free, side)
        if time.kind is StampKind.STAMP or (time.kind is StampKind.DATE and time_role in given):
            moments.append({time_role: time})
        elif date:
            moments.append({time_role: time, date_role: date})
        elif side == "end" or time.kind is None or time_role in given:
            moments.append({time_role: time})
    return moments


def _may_be_time(column: Column) -> bool:
    header = column.header
    if column.kind is StampKind.TIME:
        is_duration = is_named_duration(column) and not header.strong_side
        return not is_duration and (header.strong_side is not None or not is_brief(column))
    if column.kind is None:  # blank or unreadable here, which the rows will be counted as
        is_unread = header.says("time") and header.strong_side and not header.says(*_OTHER_FACTS)
        return bool(is_unread and not column.is_numeric)
    return column.kind is StampKind.STAMP


def doubt(column: Column) -> tuple[bool, ...]:
    """A plain, local stamp that names its side beats a planned one, UTC, or a time of day."""
    header = column.header
    return (
        column.side is None,
        column.kind is None,
        column.is_midnight,
        header.strong_side is None,
        "utc" in header.words or header.says("other"),
        column.kind is StampKind.TIME and is_brief(column),
        _lacks_seconds(column),
    )


def _lacks_seconds(column: Column) -> bool:
    return not column.filled.str.contains(r":\d\d:(?:0[1-9]|[1-5]\d)").any()


def _date_for(time: Column, columns: Sequence[Column], side: str) -> Column | None:
    """The date of the same side or, failing that, the nearest one that names no side."""
    dates = [column for column in columns if column.kind is StampKind.DATE or column.is_midnight]
    stamps = [column for column in columns if column.kind is StampKind.STAMP]
    if own := [column for column in (*dates, *stamps) if column.side]:
        return own[0]
    if side == "end":  # the first date is the start's, which serves an end that has none
        dates = [] if time.side else dates[1:]
    return min(dates, key=lambda date: abs(date.position + 0.5 - time.position), default=None)


def is_brief(column: Column) -> bool:
    """Like 00:16:14 throughout: a duration, as few trips start in the hour after midnight."""
    return bool(column.filled.str.match(r"0?0:[\d:.]+$").mean() > 0.5)


def is_named_duration(column: Column) -> bool:
    header = column.header
    if header.says("other", *_OTHER_FACTS) or header.words in (("length",), ("trip", "length")):
        return False
    is_time_taken = header.says("time") and (header.says("trip") or column.is_numeric)
    return header.says("duration") or (is_time_taken and not header.strong_side)


def possible_durations(columns: Sequence[Column]) -> list[Column]:
    spare = [column for column in columns if column.kind in (None, StampKind.TIME)]
    named = [column for column in spare if is_named_duration(column)]
    unnamed = [
        column
        for column in spare
        if column not in named
        and (column.kind or (column.is_numeric and not column.header.meanings))
    ]
    # "Duration" is likelier the ride's than "Stopover duration" is.
    named.sort(key=lambda column: (not column.header.says("duration"), len(column.header.unknown)))
    return [*named, *unnamed][: 2 * _MOST_CANDIDATES]


def duration_by_header(spare: Sequence[Column], roles: Roles) -> Column | None:
    """Where no end time confirms one. A number called just "time" could be anything."""
    for column in spare:
        if is_named_duration(column) and column.header.says("duration", "trip"):
            return column
    brief = [column for column in spare if column.kind and is_brief(column)]
    return brief[0] if len(brief) == 1 and "end_time" not in roles else None
