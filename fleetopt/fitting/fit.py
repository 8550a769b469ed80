"""An instance from trips: demand rates, travel times and the observed days."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.progress import stage
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.sources import StrPath
from fleetopt.fitting.joining import join_list
from fleetopt.instance.history import mean_day, open_days
from fleetopt.instance.instance import Instance
from fleetopt.instance.travel_times import travel_times
from fleetopt.stations.station_list import read_station_list
from fleetopt.trips.trips import Date, Trips

HORIZON_MIN = 1440
DAYS_FOR_OBSERVED = 10
_DEPOT = re.compile(
    r"(?i)\b(depot|warehouse|workshop|repair|maintenance|test(ing)?|lager|verksted|hq|mtl)\b"
)
_FAR_AWAY_KM = 100


def fit(
    trips: Trips,
    *,
    stations: StrPath | None = None,
    days: str = "weekdays",
    first: Date | None = None,
    last: Date | None = None,
    skip_dates: Iterable[Date] = (),
    interval: float = 60,
    travel_step: float = 5,
    name: str | None = None,
) -> Instance:
    """Fit rates per `interval` minutes and travel times in steps of `travel_step` minutes.

    `stations` is a GBFS station_information file or a table with names, places and docks.
    The instance's `account` tells what was read, dropped and noticed.
    """
    for option, value in (("interval", interval), ("travel step", travel_step)):
        if not 0.01 <= value <= HORIZON_MIN:
            raise InputError(f"The {option} is {value:g}. Give from 0.01 to {HORIZON_MIN} minutes.")
    listed = None if stations is None else read_station_list(stations)
    stage("Fitting the demand")
    trips = trips.select(days, first, last, skip_dates)
    places, number = _stations_in_use(trips)
    dates, observed = trips.observed(number)
    day, origin, destination, depart, arrive = vars(observed).values()
    notes = list(trips.notes)
    joined = {} if listed is None else join_list(places, listed, printable(str(stations)), notes)
    ends = observed.ends_per_day(len(places))
    is_open = open_days(ends)
    ids = pd.CategoricalDtype(pd.Index(places["station"]).rename(None))

    def named(frame: pd.DataFrame) -> pd.DataFrame:
        pair = ("origin", "destination")
        return frame.assign(**{e: pd.Categorical.from_codes(frame[e], dtype=ids) for e in pair})

    history = pd.DataFrame(
        {
            "day": pd.Categorical.from_codes(day, dates),
            "origin": origin,
            "destination": destination,
            "depart_min": depart,
            "arrive_min": arrive,
        }
    )
    times = travel_times(origin, destination, arrive - depart, positions_km(places), travel_step)
    instance = Instance.from_frames(
        places.drop(columns="aliases"),
        named(mean_day(observed, is_open, interval, HORIZON_MIN)),
        travel_times=named(times),
        history=named(history),
        name=name or _name_from(trips),
        horizon_min=HORIZON_MIN,
        model="observed" if len(dates) >= DAYS_FOR_OBSERVED else "poisson",
        days=days,
        timezone=trips.timezone,
    )
    account = {
        "trips_read": len(trips) + sum(trips.dropped.values()),
        "trips_used": len(trips),
        "dropped": dict(trips.dropped),
        "days": len(dates),
        "stations": len(places),
        "first_day": dates[0],
        "last_day": dates[-1],
        "kind_of_day": days,
        "model": instance.settings.model,
        "dockless_ends": int((origin < 0).sum() + (destination < 0).sum()),
        "files": [dict(file) for file in trips.files],
        "merged": {
            s: list(a) for s, a in zip(places["station"], places["aliases"], strict=True) if a
        },
        **joined,
        "notes": notes + _oddities(places, ends, is_open, np.array(dates)),
    }
    return replace(instance, account=account)


def _name_from(trips: Trips) -> str | None:
    stems = [Path(file["file"]).name.partition(".")[0] for file in trips.files]
    return " to ".join(dict.fromkeys(stems[:1] + stems[-1:])) or None


def _stations_in_use(trips: Trips) -> tuple[pd.DataFrame, Ints]:
    used = np.zeros(len(trips.stations) + 1, dtype=bool)
    used[trips.column("origin")] = used[trips.column("destination")] = True
    number = np.append(np.cumsum(used[:-1]) - 1, -1).astype(np.int32)
    return trips.places()[used[:-1]].reset_index(drop=True), number


def _oddities(places: pd.DataFrame, ends: Ints, is_open: Mask, dates: Any) -> list[str]:
    label = (
        places["station"] + " " + places["name"].where(places["name"] != places["station"], "")
    ).str.strip()
    spots = positions_km(places)
    has_place = ~np.isnan(spots[:, 0])
    centre = np.median(spots[has_place], axis=0) if has_place.any() else np.zeros(3)
    days, traffic = len(dates), ends.sum(axis=0)
    open_for = is_open.sum(axis=1)
    is_brief = (open_for <= 3) & (open_for < days)
    findings = {
        "Named like a depot or a test station (--exclude drops one)": label[
            label.map(_DEPOT.search).notna()
        ],
        f"Over {_FAR_AWAY_KM} km from the others": label[distance_km(spots, centre) > _FAR_AWAY_KM],
        "Open for three days at most, so their rates are rough": label[is_brief],
        "Open for part of the period, with rates over their open days": label[
            (open_for < days) & ~is_brief
        ],
        "Used on one or two days only": label[((ends > 0).sum(axis=1) <= 2) & (open_for > 5)],
        "Days with under a quarter of the usual trips (--skip-date drops one)": dates[
            traffic < np.median(traffic) / 4
        ],
    }
    notes = [f"{finding}: {some(found)}." for finding, found in findings.items() if len(found)]
    if "NA" in set(places["station"]):
        notes.append(f"{quoted('NA')} was read as a station's id, not as a missing one.")
    if days < DAYS_FOR_OBSERVED:
        notes.append(
            f'The model is "poisson" because the observed one needs {DAYS_FOR_OBSERVED} days, and '
            f"the files hold {counted(days, 'day')} of this kind."
        )
    return notes
