"""Draw a table of random trips from an instance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, week_of
from fleetopt.instance.week import day_numbers, weekday
from fleetopt.network.network import Demand, network_of

_MOST_SAMPLED_TRIPS = 50_000_000


def sample_trips(
    instance: Instance, days: int, *, seed: int = 0, day_spread: float = 0.0
) -> pd.DataFrame:
    """A trip file's table: Poisson days of the instance's kinds and seasons.

    They begin on the first Monday of 2025, or of the one season then.
    `day_spread` is the standard deviation of a factor on each whole day, as weather would be.
    """
    demands = [network_of(kind).demand for kind in kinds_of(instance)]
    week, rng = week_of(instance), np.random.default_rng(abs(seed))
    too_many = days * max(_expected(demand).sum() for demand in demands) > _MOST_SAMPLED_TRIPS
    if not 1 <= days <= 10_000 or not 0 <= day_spread <= 1 or too_many:
        raise InputError(
            f"Give from 1 to 10,000 days, {_MOST_SAMPLED_TRIPS:,} trips at most, "
            "and a spread from 0 to 1."
        )
    stage("Drawing the trips")
    if not week.kinds:
        week = replace(week, days=week.days or "weekdays")
    weekdays = week.ordinary_days(days)
    start = day_numbers([f"2025-{week.year.start(week.year.only) if week.year.only else '01-01'}"])
    dates = weekdays - weekdays[0] + weekday(weekdays[0]) + start + -weekday(start) % 7
    is_open = week.year.is_open[week.year.seasons_of(dates)]
    factor = rng.lognormal(-(day_spread**2) / 2, day_spread, days) * is_open
    is_kind = [week.kinds_of(dates) == kind for kind in range(len(demands))]
    parts = [
        _drawn(d, dates[own], factor[own], rng) for d, own in zip(demands, is_kind, strict=True)
    ]
    columns = list(map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(columns[0], kind="stable")
    start, end, origin, destination, electric = (column[order] for column in columns)
    trips = {"ride_id": np.arange(1, len(start) + 1), "started_at": start, "ended_at": end}
    headers = {"station": "station_id", "name": "station_name", "lat": "lat", "lon": "lon"}
    for side, station in (("start", origin), ("end", destination)):
        for name, header in headers.items():
            trips[f"{side}_{header}"] = instance.stations[name].array.take(station, allow_fill=True)
    if (usual := instance._electric.trips) is not None:
        is_electric = rng.random(len(start)) < np.nan_to_num(electric, nan=usual)
        trips["rideable_type"] = np.where(is_electric, "electric_bike", "classic_bike")
    return pd.DataFrame(trips)


def _expected(demand: Demand) -> Floats:
    return demand.rate * (demand.end - demand.start)


def _drawn(
    demand: Demand, dates: Ints, factor: Floats, rng: np.random.Generator
) -> list[np.ndarray]:
    """The start, end, origin and destination of each trip, and its chance of being electric."""
    expected = _expected(demand)
    day = np.repeat(dates.astype("datetime64[D]"), rng.poisson(factor * expected.sum()))
    chances = expected / expected.sum() if len(day) else None
    row = rng.choice(len(expected), len(day), p=chances)
    minute = rng.uniform(demand.start[row], demand.end[row])
    start = day + (60 * minute).astype("timedelta64[s]")
    end = start + (60 * demand.minutes[row]).astype("timedelta64[s]")
    electric = np.full(len(row), np.nan) if demand.electric is None else demand.electric[row]
    return [start, end, demand.origin[row], demand.destination[row], electric]
