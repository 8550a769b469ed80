"""Draw a table of random trips from an instance."""

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import WEEKDAYS_OF
from fleetopt.network.network import network_of

_MOST_SAMPLED_TRIPS = 50_000_000


def sample_trips(
    instance: Instance, days: int, *, seed: int = 0, day_spread: float = 0.0
) -> pd.DataFrame:
    """A trip file's table: Poisson days of the instance's kind, from 6 January 2025 on.

    `day_spread` is the standard deviation of a factor on each whole day, as weather would be.
    """
    network = network_of(instance)
    demand, rng = network.demand, np.random.default_rng(abs(seed))
    expected = demand.rate * (demand.end - demand.start)
    too_many = days * expected.sum() > _MOST_SAMPLED_TRIPS
    if not 1 <= days <= 10_000 or not 0 <= day_spread <= 1 or too_many:
        raise InputError(
            f"Give from 1 to 10,000 days, {_MOST_SAMPLED_TRIPS:,} trips at most, "
            "and a spread from 0 to 1."
        )
    stage("Drawing the trips")
    mask = [day in WEEKDAYS_OF[instance.settings.days or "weekdays"] for day in range(7)]
    dates = np.busday_offset("2025-01-06", np.arange(days), roll="forward", weekmask=mask)
    factor = rng.lognormal(-(day_spread**2) / 2, day_spread, days)
    day = np.repeat(dates, rng.poisson(factor * expected.sum()))
    chances = expected / expected.sum() if len(day) else None
    row = rng.choice(len(expected), len(day), p=chances)
    minute = rng.uniform(demand.start[row], demand.end[row])
    start = day + (60 * minute).astype("timedelta64[s]")
    order = np.argsort(start, kind="stable")
    start, row = start[order], row[order]
    end = start + (60 * demand.minutes[row]).astype("timedelta64[s]")
    trips = {"ride_id": np.arange(1, len(day) + 1), "started_at": start, "ended_at": end}
    headers = {"station": "station_id", "name": "station_name", "lat": "lat", "lon": "lon"}
    for side, station in (("start", demand.origin[row]), ("end", demand.destination[row])):
        for name, header in headers.items():
            trips[f"{side}_{header}"] = instance.stations[name].array.take(station, allow_fill=True)
    return pd.DataFrame(trips)
