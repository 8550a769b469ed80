"""Take the ends that are no station of the system off the trips, and name them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, some
from fleetopt.inputs.account import Notes
from fleetopt.inputs.matching.trip_records import ENDS
from fleetopt.inputs.trips.patterns import StationPatterns, named_stations
from fleetopt.inputs.trips.trips import Trips

_AS_ASKED = "as asked"
_WORTH_A_WARNING = 0.02  # of all ends


def at_stations(trips: Trips, patterns: StationPatterns) -> Trips:
    """Without the stations that `identify` gave a reason in `outside`, or that the user names."""
    stations = trips.stations
    is_outside = named_stations(stations, patterns.outside, "--outside")[:-1]
    is_inside = named_stations(stations, patterns.inside, "--inside")[:-1]
    reasons = stations.pop("outside").mask(is_outside & ~is_inside, _AS_ASKED)
    trips = replace(trips, _inside=frozenset(stations["station"][is_inside]))
    is_kept = (reasons == "").to_numpy()
    if is_kept.all():
        return trips
    trips = _renumbered(without_outside(trips, reasons), np.cumsum(is_kept) - 1)
    return replace(trips, stations=stations[is_kept].reset_index(drop=True))


def without_outside(trips: Trips, reasons: pd.Series) -> Trips:
    """`reasons` has a text for each station: why it is outside the system, or nothing.

    A trip keeps its other end. One with neither is dropped.
    """
    number = np.where(reasons == "", np.arange(len(reasons)), -1)
    inside = _renumbered(_with_notes(trips, reasons), number)
    has_no_end = (inside.column("origin") < 0) & (inside.column("destination") < 0)
    inside = inside.without({"no station at either end": has_no_end})
    if not len(inside):
        raise InputError(["No trip has a station of the system at either end.", *inside.notes])
    return inside


def _renumbered(trips: Trips, number: Ints) -> Trips:
    number = np.append(number, -1).astype(np.int32)
    return replace(trips, _rows=trips._rows.assign(**{e: number[trips.column(e)] for e in ENDS}))


def _with_notes(trips: Trips, reasons: pd.Series) -> Trips:
    size = len(trips.stations) + 1
    ends = sum(np.bincount(trips.column(end) + 1, minlength=size)[1:] for end in ENDS)
    stations = trips.stations.assign(reason=reasons, ends=ends).query("reason != '' and ends > 0")
    stations = stations.sort_values("ends", ascending=False, kind="stable")
    notes = Notes(list(trips.notes), list(trips.warnings))
    for reason, found in stations.groupby("reason", sort=False):
        is_doubtful = reason != _AS_ASKED
        matters = is_doubtful and found["ends"].sum() > _WORTH_A_WARNING * 2 * len(trips)
        (notes.warn if matters else notes.add)(
            f"No station of the system ({reason}), so only the other end counts at "
            f"{counted(found['ends'].sum(), 'trip end')}: "
            f"{some(map(station_label, records(found)))}.",
            *["If one is a station, say so with --inside."] * is_doubtful,
        )
    named = tuple(records(stations[["station", "name", "reason", "ends"]]))
    return replace(
        trips,
        notes=tuple(notes.lines),
        warnings=tuple(notes.warnings),
        _outside=trips._outside + named,
    )
