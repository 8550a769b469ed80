"""What a stock log adds to a fit: the riders turned away, and today's fleet and placement."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import some
from fleetopt.files.sources import StrPath
from fleetopt.fitting.draft import Draft
from fleetopt.fitting.unserved.account import account_for_log
from fleetopt.fitting.unserved.exposure import Exposure, exposure_of, logged_days
from fleetopt.fitting.unserved.mornings import apply_mornings
from fleetopt.fitting.unserved.unserved import turned_away, with_riders
from fleetopt.inputs.logs.matching import match_log
from fleetopt.inputs.logs.reading import read_stock_log
from fleetopt.inputs.logs.stock_log import Readings, StockLog
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.inputs.trips.trips import Trips

AnyLog: TypeAlias = StockLog | StrPath | Iterable[StrPath]

_SHORTEST_INTERVAL = 5  # minutes; logs tell nothing finer, and each interval adds rows


def apply_stock_log(draft: Draft, given: AnyLog, trips: Trips, listed: StationList | None) -> None:
    """`trips` are those of all days, the chosen ones and the others."""
    if draft.interval < _SHORTEST_INTERVAL:
        raise InputError(
            f"The interval is {draft.interval:g}. With a stock log, give {_SHORTEST_INTERVAL} "
            "minutes or more."
        )
    log = _on_the_trips_clock(given, trips.timezone)
    stage("Counting the riders turned away")
    readings = _readings_by_station(draft, log, listed)
    days = logged_days(draft, readings)
    if not len(days):
        raise _no_shared_day(draft, readings)
    seen = exposure_of(draft, readings, trips, days)
    draft.count_as_open(days, seen.watched.sum(axis=2) > 0)
    riders = turned_away(seen) * _usual_day_against_logged(draft, seen)
    draft.demand = with_riders(draft.demand, riders, draft.interval, len(draft.dates))
    account_for_log(draft, log, seen, riders)
    apply_mornings(draft, readings, seen.midnights)


def _on_the_trips_clock(given: AnyLog, zone: str | None) -> StockLog:
    if not isinstance(given, StockLog):
        return read_stock_log(given, timezone=zone)
    return given.in_zone(zone) if zone and not given.clock.is_known else given


def _readings_by_station(
    draft: Draft, log: StockLog, listed: StationList | None
) -> dict[int, Readings]:
    rows = match_log(log, draft.places, listed)
    if (rows < 0).all():
        logged, ridden = (some(each["station"], 3) for each in (log.stations, draft.places))
        raise InputError(
            f"The stock log shares no station with the trips: it has {logged}, and they have "
            f"{ridden}. Check that it is the same system's. "
            "If so, give the feed's station_information with --stations."
        )
    return {station: log.local(rows[station]) for station in np.flatnonzero(rows >= 0).tolist()}


def _no_shared_day(draft: Draft, readings: Mapping[int, Readings]) -> InputError:
    times = np.array([own.times[[0, -1]] for own in readings.values()]).astype("datetime64[s]")
    first, last = (time.astype("datetime64[D]") for time in (times.min(), times.max()))
    return InputError(
        f"The stock log shares no day with the trips: it runs from {first} to {last}, and the "
        f"chosen days from {draft.dates[0]} to {draft.dates[-1]}. Give trips and a log of the "
        "same days. Or choose other days with --days, --from and --to."
    )


def _usual_day_against_logged(draft: Draft, seen: Exposure) -> Floats:
    """How much busier the mean day of the fit was than the mean day that the log watched."""
    traffic, watched = draft.ends.sum(axis=0), seen.watched.sum(axis=(0, 2), dtype=float)
    return traffic.mean() / np.average(traffic[seen.days], weights=watched + 1e-9)
