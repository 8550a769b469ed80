"""Add to a fit what a stock log shows: the riders turned away, and today's fleet."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import some
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.files.sources import StrPath
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.empty_time import SLOTS, Exposure, exposure_of
from fleetopt.fitting.fleet import apply_mornings
from fleetopt.fitting.notes import note_stock_log
from fleetopt.fitting.unserved import turned_away, with_riders
from fleetopt.inputs.logs.reading import read_stock_log
from fleetopt.inputs.logs.stock_log import Readings, StockLog
from fleetopt.inputs.matching.lookup import find_in_log
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.inputs.trips.trips import Trips, day_number

AnyLog: TypeAlias = StockLog | StrPath | Iterable[StrPath]

_SHORTEST_INTERVAL = 5  # minutes; logs tell nothing finer, and each interval adds rows


class NoSharedDay(InputError):
    """The log watched none of the days of the fit."""


def as_stock_log(log: AnyLog, timezone: str | None) -> StockLog:
    if not isinstance(log, StockLog):
        return read_stock_log(log, timezone=timezone)
    return log.in_zone(timezone) if timezone and not log.clock.is_known else log


def apply_stock_log(draft: FitDraft, log: AnyLog, trips: Trips, listed: StationList | None) -> None:
    """`trips` are those of all days, the chosen ones and the others."""
    if draft.interval < _SHORTEST_INTERVAL:
        raise InputError(
            f"The interval is {draft.interval:g}. With a stock log, give {_SHORTEST_INTERVAL} "
            "minutes or more."
        )
    log = as_stock_log(log, trips.timezone or getattr(listed, "timezone", None))
    stage("Counting the riders turned away")
    readings = _readings_by_station(draft, log, listed)
    seen = exposure_of(draft, readings, trips, _logged_days(draft, readings))
    draft.count_as_open(seen.days, seen.watched.sum(axis=2) > 0)
    weights = draft.week.weights or {"": 1.0}
    riders = np.sum([w * _add_riders(draft, seen, kind) for kind, w in weights.items()], axis=0)
    draft.facts |= _facts(draft.places, log, seen, riders)
    note_stock_log(draft, seen, riders)
    apply_mornings(draft, readings, seen.midnights)


def _add_riders(draft: FitDraft, seen: Exposure, kind: str) -> Floats:
    """Add to one kind's demand those whom such a day turns away, by station and slot."""
    seen = seen.on_days(draft.days_by_kind[kind])
    if not len(seen.days):
        draft.notes.warn(f"The stock log watched no {kind}, so that demand is not corrected.")
        return np.zeros((len(draft.places), SLOTS))
    logged, year = turned_away(seen), draft.week.year
    by_season = []
    for season in draft.days_by_season:
        days, rows = draft.days_of(season, kind), draft.demand[season, kind]
        by_season.append(riders := logged * _usual_day_against_logged(draft, seen, days))
        draft.demand[season, kind] = with_riders(rows, riders, draft.interval, days.sum())
    return np.average(by_season, axis=0, weights=year.weights[year.is_open])


def _readings_by_station(
    draft: FitDraft, log: StockLog, listed: StationList | None
) -> dict[int, Readings]:
    rows = find_in_log(draft.places, log.stations, listed, log.listed)
    if (rows < 0).all():
        logged, ridden = (some(each["station"], 3) for each in (log.stations, draft.places))
        raise InputError(
            f"The stock log shares no station with the trips: it has {logged}, and they have "
            f"{ridden}. Check that it is the same system's.",
            "If so, give the feed's station_information with --stations.",
        )
    return {station: log.local(rows[station]) for station in np.flatnonzero(rows >= 0).tolist()}


def _logged_days(draft: FitDraft, readings: Mapping[int, Readings]) -> Ints:
    """The places, among the days of the fit, of those on which the log watched a station."""
    logged = [np.unique(r.times[r.watched > 0] // SECONDS_PER_DAY) for r in readings.values()]
    is_logged = np.isin(list(map(day_number, draft.dates)), np.concatenate(logged))
    if is_logged.any():
        return np.flatnonzero(is_logged)
    times = np.array([own.times[[0, -1]] for own in readings.values()]).astype("datetime64[s]")
    first, last = (time.astype("datetime64[D]") for time in (times.min(), times.max()))
    raise NoSharedDay(
        f"The stock log shares no day with the trips: it runs from {first} to {last}, and the "
        f"chosen days from {draft.dates[0]} to {draft.dates[-1]}. Give trips and a log of the "
        "same days.",
        "Or choose other days with --days, --from and --to.",
    )


def _usual_day_against_logged(draft: FitDraft, seen: Exposure, days: Mask) -> Floats:
    """How much busier the mean of those days was than the mean day that the log watched."""
    traffic, watched = draft.ends.sum(axis=0), seen.watched.sum(axis=(0, 2), dtype=float)
    return traffic[days].mean() / np.average(traffic[seen.days], weights=watched + 1e-9)


def _facts(places: pd.DataFrame, log: StockLog, seen: Exposure, riders: Floats) -> dict[str, Any]:
    """`riders` are those turned away in a day, by station and slot."""
    watched, empty = (table.sum(axis=(1, 2), dtype=float) for table in (seen.watched, seen.empty))
    stations = places[["station", "name"]].assign(
        unserved_trips=riders.sum(axis=1).round(6),
        empty_share=pd.Series(empty).div(watched).round(6),
    )
    worst = stations.sort_values("unserved_trips", ascending=False, kind="stable")
    return {
        "unserved_trips": round(float(riders.sum()), 6),
        "unserved_by_station": records(worst[worst["unserved_trips"] > 0]),
        "stock_log": {
            **log.account,
            "summary": log.summary_lines(),
            "stations": int(np.count_nonzero(watched)),
            "days": len(seen.days),
            "empty_share": round(float(empty.sum() / max(watched.sum(), 1e-9)), 6),
            "explained_share": seen.explained,
        },
    }
