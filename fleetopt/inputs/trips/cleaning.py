"""Drop the rows that are not real trips of the period, and count them by reason."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.words import counted
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.account import Notes
from fleetopt.inputs.matching.trip_records import TripEnds, TripRecord
from fleetopt.inputs.matching.trip_stations import identify
from fleetopt.inputs.trips.duplicates import find_duplicates
from fleetopt.inputs.trips.patterns import StationPatterns, matches, named_stations
from fleetopt.inputs.trips.rounding import exact_times
from fleetopt.inputs.trips.staff import are_staff
from fleetopt.inputs.trips.trip_file import Numbering
from fleetopt.inputs.trips.trips import day_number, drop_rows

_REDOCK_SECONDS = 60
_FIRST_DAY, _LAST_DAY = day_number("1995-01-01"), day_number("2070-01-01")  # that are plausible
_MOST_STAFF = 0.25  # of the rows; where more say "Staff", a campus may mean its riders
_STATIONS_TO_JUDGE = 5  # at each end; fewer may all lie on one side of a commute


def clean(
    rows: pd.DataFrame,
    numbering: Numbering,
    patterns: StationPatterns,
    dropped: dict[str, int],
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The usable trips and their stations, or None. The other rows are counted in `dropped`."""
    rows["is_staff"] = are_staff(rows.pop("rider").to_numpy(), notes)
    if (staff := rows["is_staff"].mean()) > _MOST_STAFF:
        notes.warn(
            f"{staff:.0%} of the rows were dropped as staff rides, which is unusually many.",
            "If they are riders, keep them with --column rider_type= (nothing after the =).",
        )
    rows = _drop_unusable(rows, dropped)
    if len(rows):
        day = np.floor(rows["start"].to_numpy() / SECONDS_PER_DAY).astype(np.int64)
        rows = drop_rows(rows, {"stray date": _stray_dates(day)}, dropped)
    if rows.empty:
        return None
    number, vehicles = numbering.vehicles_in_order()
    rows["vehicle"] = number[rows["vehicle"].to_numpy()]

    def is_vouched_for(record: TripRecord) -> bool:
        return any(matches((record.id, record.name), pattern) for pattern in patterns.inside)

    spellings = list(numbering.spellings)
    rows, stations = identify(TripEnds(spellings, rows), vehicles, is_vouched_for, notes)
    is_duplicate = find_duplicates(rows, notes)
    rows = drop_rows(rows.drop(columns=["trip_id", "file"]), {"duplicate": is_duplicate}, dropped)
    rows["start"], rows["end"], is_rough = exact_times(rows)
    origin, destination = rows["origin"].to_numpy(), rows["destination"].to_numpy()
    is_excluded = named_stations(stations, patterns.exclude, "--exclude")
    is_brief = (rows["end"] - rows["start"] < _REDOCK_SECONDS) & ~is_rough
    reasons = {
        "at an excluded station": is_excluded[origin] | is_excluded[destination],
        "re-docked within a minute": (origin == destination) & is_brief,
    }
    rows = drop_rows(rows.drop(columns=["stated", "step"]), reasons, dropped)
    _note_missing_ends(rows, len(stations), notes)
    return (rows.drop(columns="is_open"), stations) if len(rows) else None


def _drop_unusable(rows: pd.DataFrame, dropped: dict[str, int]) -> pd.DataFrame:
    """Riders' trips with a start. One that never ends keeps its pickup, and has no destination."""
    start, end, stated = (rows[time].to_numpy() for time in ("start", "end", "stated"))
    is_given = end >= np.minimum(start, _FIRST_DAY * SECONDS_PER_DAY)  # 1970 stands for no time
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
    return drop_rows(rows, reasons, dropped)


def _note_missing_ends(rows: pd.DataFrame, stations: int, notes: Notes) -> None:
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
            "stations in the same way.",
            "If so, choose others with --column.",
        )


def _stray_dates(day: Ints) -> Mask:
    """Days in a month that the files do not really cover. A quiet day inside one is a real day."""
    days, place, trips = np.unique(day, return_inverse=True, return_counts=True)
    is_stray = (days < _FIRST_DAY) | (days > _LAST_DAY)
    typical = np.median(trips[place])
    month = days.astype("datetime64[D]").astype("datetime64[M]")
    for each in np.unique(month):
        counts = trips[month == each]
        is_sparse = len(counts) <= 7 and counts.max() < 0.2 * typical
        is_stray[month == each] |= is_sparse or counts.max() < 0.01 * typical
    covered = days[~is_stray & (trips >= 0.2 * typical)]
    if len(covered):
        gap = np.abs(days[:, None] - covered[None, [0, -1]]).min(axis=1)
        is_outside = (days < covered[0]) | (days > covered[-1])
        starts_a_month = days.astype("datetime64[D]") - month < 3
        is_stray |= is_outside & (gap > 366)
        if covered[-1] - covered[0] < 20:  # files of a week or two may begin and end anywhere
            is_stray |= is_outside & (trips < 0.02 * typical) & ((gap > 3) | ~starts_a_month)
    return is_stray[place]
