"""Which column of a trip file plays which role, by its header and its cells."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.dates import parse_stamps, stamp_kind
from fleetopt.files.reading import header_key
from fleetopt.trips.vocabulary import Header, read_header

ROLES = (
    *("start_time", "start_date", "end_time", "end_date", "duration"),
    *(
        f"{end}{fact}"
        for end in ("origin", "destination")
        for fact in ("", "_name", "_lat", "_lon")
    ),
    *("trip_id", "vehicle_id", "rider_type"),
)
_STATION_OF = {"start": "origin", "end": "destination"}


def header_score(row: Sequence[str]) -> int:
    headers = (read_header(cell) for cell in row if not any(c.isdigit() for c in cell))
    return sum(bool(header.side) or header.says("duration", "id", "time") for header in headers)


def check_mapping(mapping: Mapping[str, str]) -> None:
    for role in mapping:
        if role not in ROLES:
            hint = did_you_mean(role, ROLES) or f" The roles are: {', '.join(ROLES)}."
            raise InputError(f"--column: {quoted(role)} is not a role.{hint}")


def find_roles(
    names: list[str], sample: pd.DataFrame, mapping: Mapping[str, str]
) -> dict[str, int]:
    """Role to column position. `mapping` comes first, wherever the file has that header."""
    keys = [header_key(name) for name in names]
    given = {r: keys.index(header_key(h)) for r, h in mapping.items() if header_key(h) in keys}
    free = {at: read_header(name) for at, name in enumerate(names) if at not in given.values()}
    kinds = {at: _time_kind(header, sample[at]) for at, header in free.items()}
    roles = _times(free, kinds, sample, given)
    rest = {at: header for at, header in free.items() if at not in roles.values()}
    for side in _STATION_OF:
        sided = {at: h for at, h in rest.items() if h.side == side and not kinds[at]}
        roles |= _station(_STATION_OF[side], sided)
    for at, header in rest.items():
        if at in roles.values() or (header.side in ("start", "end") and not header.says("trip")):
            continue
        is_trip_time = header.says("time") and (header.says("trip") or "travel" in header.words)
        if (header.says("duration") or is_trip_time) and kinds[at] in (None, "time"):
            if not header.says("other", "id") and (
                "length" not in header.words or len(header.words) > 2
            ):
                roles.setdefault("duration", at)
        elif header.says("vehicle") and not header.says("kind", "rider", "station"):
            if header.says("id") or not header.without("vehicle", "name"):
                roles.setdefault("vehicle_id", at)
        elif header.says("id") and header.meanings <= {"id", "trip", "weak_start"}:
            is_distinct = sample[at].nunique() >= len(sample) / 3
            is_bare = len(header.words) == 1 and sample[at].is_unique and "trip_id" not in roles
            if (header.says("trip") and is_distinct) or is_bare:
                roles["trip_id"] = at
        elif header.says("rider") and not header.says("id") and "birth" not in header.words:
            roles.setdefault("rider_type", at)
    roles |= given
    for end in _STATION_OF.values():
        if end not in roles and f"{end}_name" in roles:
            roles[end] = roles[f"{end}_name"]
    return {role: roles[role] for role in ROLES if role in roles}


def missing_roles(roles: Mapping[str, int]) -> list[str]:
    missing = [role for role in ("start_time", "origin", "destination") if role not in roles]
    return missing + ["end_time"] * ("end_time" not in roles and "duration" not in roles)


def unrecognised(name: str, names: list[str], missing: list[str]) -> InputError:
    return InputError(
        f"{name}: no column was recognised as {' or '.join(missing)} among {some(names, 25)}. "
        f'Name it with --column {missing[0]}="HEADER".'
    )


def _time_kind(header: Header, cells: pd.Series) -> str | None:
    if header.says("lat", "lon", "id", "name"):
        return None
    kind = stamp_kind(cells)
    if kind in ("number", "date"):
        is_bare = header.meanings <= {"start", "end", "weak_end"} and cells.str.len().median() > 6
        if not (header.says("time") or "day" in header.words or is_bare):
            return None
        return "stamp" if kind == "number" else kind
    if kind is None and header.says("time") and header.side and not header.says("station"):
        return "unreadable"
    return kind


def _times(
    headers: Mapping[int, Header],
    kinds: Mapping[int, str | None],
    sample: pd.DataFrame,
    given: Mapping[str, int],
) -> dict[str, int]:
    def columns(side: str | None, kind: str) -> list[int]:
        found = [at for at, h in headers.items() if kinds[at] == kind and h.side == side]
        found = [at for at in found if not headers[at].says("duration")]
        # Of two, a plain or local one beats a planned or UTC one.
        return sorted(found, key=lambda at: "utc" in headers[at].words or headers[at].says("other"))

    roles: dict[str, int] = {}
    for side in _STATION_OF:
        stamps, times = columns(side, "stamp"), columns(side, "time")
        dates = columns(side, "date") or (columns(None, "date") if side == "start" else [])
        if f"{side}_time" in given:
            if dates and stamp_kind(sample[given[f"{side}_time"]]) == "time":
                roles[f"{side}_date"] = dates[0]
        elif times and (dates or stamps or side == "end"):
            roles[f"{side}_time"] = times[0]
            if dates or stamps:
                roles[f"{side}_date"] = (dates or stamps)[0]
        elif found := stamps or columns(side, "unreadable"):
            roles[f"{side}_time"] = found[0]
    if "start_time" not in roles and "start_time" not in given:
        stamps, dates, times = (columns(None, kind) for kind in ("stamp", "date", "time"))
        if len(stamps) == 2 and "end_time" not in roles:
            first, second = parse_stamps([sample[at] for at in stamps], "", "dmy", "")
            is_swapped = np.mean(first.seconds > second.seconds) > 0.5
            roles["start_time"], roles["end_time"] = stamps[::-1] if is_swapped else stamps
        elif len(stamps) == 1:
            roles["start_time"] = stamps[0]
        elif dates and times:
            roles["start_date"], roles["start_time"] = dates[0], times[0]
    return roles


def _station(end: str, headers: Mapping[int, Header]) -> dict[str, int]:
    roles: dict[str, int] = {}
    plain: list[int] = []
    # A station's own id beats that of its dock, its zone or its area.
    for at, header in sorted(headers.items(), key=lambda item: "station" not in item[1].words):
        if header.says("lat", "lon"):
            roles.setdefault(f"{end}_{'lat' if header.says('lat') else 'lon'}", at)
        elif header.says("time", "duration", "docks") or (
            header.says("other") and header.words[0] not in ("bike", "car")
        ):
            continue
        elif header.says("name"):
            roles.setdefault(f"{end}_name", at)
        elif header.says("id") and not ("dock" in header.words and plain):
            roles.setdefault(end, at)
        elif header.says("station") or len(header.words) == 1:
            plain.append(at)
    if plain and not {end, f"{end}_name"} <= roles.keys():
        roles[f"{end}_name" if end in roles else end] = plain[0]
    return roles
