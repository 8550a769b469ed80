"""From the rows of all files to clean trips.

Whatever takes many rows to judge is judged here, and not file by file, so that the way a period
was cut into files changes nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.matching.trip_stations import identify
from fleetopt.inputs.trips import cleaning, coarse
from fleetopt.inputs.trips.duplicates import repeats
from fleetopt.inputs.trips.durations import SECONDS_IN, unit_by_size
from fleetopt.inputs.trips.notes import Notes
from fleetopt.inputs.trips.one_file import FileTrips, Register
from fleetopt.inputs.trips.trips import keep_and_count

_MOST_STAFF = 0.25  # of the rows; where more say "Staff", a campus may mean its riders
_STATIONS_TO_JUDGE = 5  # at each end; fewer may all lie on one side of a commute


def joined(files: Sequence[FileTrips]) -> pd.DataFrame:
    """All rows, file by file. Files with the same headers share a unit and a clock."""
    by_headers = defaultdict(list)
    for file in files:
        by_headers[file.layout.headers].append(file)
    for alike in by_headers.values():
        _settle_unit([file for file in alike if not file.has_unit])
        _settle_rounding(alike)
    parts = [file.rows.assign(file=np.int32(number)) for number, file in enumerate(files)]
    return pd.concat(parts, ignore_index=True)


def cleaned(
    rows: pd.DataFrame,
    register: Register,
    exclude: Iterable[str],
    dropped: dict[str, int],
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The usable trips and their stations, or None. The other rows are counted in `dropped`."""
    if (staff := rows["is_staff"].mean()) > _MOST_STAFF:
        notes.warn(
            f"{staff:.0%} of the rows were dropped as staff rides, which is unusually many. "
            "If they are riders, keep them with --column rider_type= (nothing after the =)."
        )
    rows = _readable(rows, dropped)
    if len(rows):
        day = np.floor(rows["start"].to_numpy() / SECONDS_PER_DAY).astype(np.int64)
        rows = _without(rows, {"stray date": cleaning.stray_dates(day)}, dropped)
    if rows.empty:
        return None
    rows["vehicle"] = register.vehicles_in_order()[rows["vehicle"].to_numpy()]
    rows, stations = identify(list(register.spellings), rows, notes)
    is_repeat = repeats(rows, notes)
    rows = _without(rows.drop(columns=["trip_id", "file"]), {"duplicate": is_repeat}, dropped)
    rows["start"], rows["end"], is_rough = coarse.exact_times(rows)
    origin, destination = rows["origin"].to_numpy(), rows["destination"].to_numpy()
    is_excluded = cleaning.excluded_stations(stations, exclude)
    is_brief = (rows["end"] - rows["start"] < cleaning.REDOCK_SECONDS) & ~is_rough
    reasons = {
        "at an excluded station": is_excluded[origin] | is_excluded[destination],
        "re-docked within a minute": (origin == destination) & is_brief,
    }
    rows = _without(rows.drop(columns=["stated", "grain"]), reasons, dropped)
    _note_gaps(rows, len(stations), notes)
    return (rows.drop(columns="is_open"), stations) if len(rows) else None


def _settle_unit(files: Sequence[FileTrips]) -> None:
    if files:
        numbers = np.concatenate([file.rows["stated"] for file in files])
        unit = unit_by_size(numbers, files[0].name, files[0].layout.roles["duration"].title)
        for file in files:
            file.rows["stated"] *= SECONDS_IN[unit]


def _settle_rounding(files: Sequence[FileTrips]) -> None:
    """One month may be rounded though its neighbours are not."""
    shared = coarse.rounding([file.rows for file in files])
    if shared and all(file.layout.roles["start_time"].is_midnight for file in files):
        raise InputError(
            f"{files[0].name}: every trip starts at midnight, so the starts are dates alone. "
            'If another column has the time of day, name it with --column start_time="HEADER".'
        )
    if shared:
        about = files[0].notes.and_others(len(files) - 1)
        coarse.note_rounding(files[0].rows, shared, about)
    for file in files:
        own = 0 if shared or len(files) == 1 else coarse.rounding([file.rows])
        if own:
            coarse.note_rounding(file.rows, own, file.notes)
        file.rows["grain"] = np.int16(shared or own)


def _readable(rows: pd.DataFrame, dropped: dict[str, int]) -> pd.DataFrame:
    """Riders' trips with a start. One that never ends keeps its pickup, and has no destination."""
    start, end, stated = (rows[time].to_numpy() for time in ("start", "end", "stated"))
    is_given = end >= np.minimum(start, cleaning.EARLIEST_SECONDS)  # 1970 stands for no time
    end = np.where(is_given, end, start + stated)
    is_open = ~np.isfinite(end)
    has_origin, has_destination = rows["origin"] >= 0, rows["destination"] >= 0
    reasons = {
        "no readable start time": np.isnan(start),
        "no readable end time": is_open & ~has_origin & has_destination,
        "ends before it starts": end < start,
        "no station at either end": ~has_origin & ~has_destination,
        "staff or test ride": rows.pop("is_staff"),
        "excluded row": rows.pop("is_unwanted"),
    }
    rows["end"], rows["is_open"] = np.where(is_open, start, end), is_open
    rows["destination"] = np.where(is_open, np.int32(-1), rows["destination"])
    return _without(rows, reasons, dropped)


def _note_gaps(rows: pd.DataFrame, stations: int, notes: Notes) -> None:
    if count := int(rows["is_open"].sum()):
        tell = notes.warn if count > 0.05 * len(rows) else notes.add
        tell(f"{counted(count, 'trip')} with no end time: the pickup counts, and no return.")
    origins, destinations = (
        np.bincount(rows[end] + 1, minlength=stations + 1)[1:] > 0
        for end in ("origin", "destination")
    )
    are_many = min(origins.sum(), destinations.sum()) >= _STATIONS_TO_JUDGE
    if are_many and not (origins & destinations).any():
        notes.warn(
            "No station is both an origin and a destination, so the two columns may not name "
            "stations in the same way. If so, choose others with --column."
        )


def _without(
    rows: pd.DataFrame, reasons: Mapping[str, Any], dropped: dict[str, int]
) -> pd.DataFrame:
    masks = {reason: np.asarray(applies, dtype=bool) for reason, applies in reasons.items()}
    kept = keep_and_count(len(rows), masks, dropped)
    return rows if kept.all() else rows[kept].reset_index(drop=True)
