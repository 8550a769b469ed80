"""Small systems with seasons, and years of trips whose true rates are known."""

import numpy as np
import pandas as pd
from makers import trips_of
from weeks import PRICES, week_town

SEASONS = {"warm": "04-01", "cool": "10-01", "shut": {"start": "01-01", "closed": True}}
DAYS = {"shut": 90, "warm": 183, "cool": 92}


def with_seasons(warm, cool, **settings):
    """One instance from two that differ in their demand alone."""
    demand = pd.concat([warm.demand.assign(season="warm"), cool.demand.assign(season="cool")])
    return warm.replace(demand=demand, seasons=SEASONS, **settings)


def year_town(rng, **settings):
    week = week_town(rng, costs=PRICES)
    week = week.replace(stations=week.stations.assign(docks=20), fleet=40)
    quiet = week.replace(demand=week.demand.assign(trips=week.demand["trips"] / 4))
    return with_seasons(week, quiet, **settings)


def seasonal_design(instance, warm, cool, docks):
    columns = {"vehicles": warm, "docks": docks, "vehicles_warm": warm, "vehicles_cool": cool}
    return pd.DataFrame({"station": instance.ids, **columns})


def ridden(folder, level, first="2022-01-01", last="2022-12-31", is_open=None, seed=0):
    """Trips among "abcd". `level(date)` is those a day between two stations, in one direction."""
    rng, rows = np.random.default_rng(seed), []
    for date in pd.date_range(first, last):
        stations = [s for s in "abcd" if is_open is None or is_open(s, date)]
        for pair in ((a, b) for a in stations for b in stations if a != b):
            seconds = rng.integers(6 * 3600, 22 * 3600, rng.poisson(level(date)))
            rows += [(date.timestamp() + each, *pair) for each in seconds]
    frame = pd.DataFrame(rows, columns=["started_at", "start_station_id", "end_station_id"])
    start = pd.to_datetime(frame["started_at"], unit="s")
    return trips_of(folder, frame.assign(started_at=start, ended_at=start + pd.Timedelta("9min")))


def daily_pickups(instance, season, station):
    demand = instance.season(season).kind("weekday").demand
    return demand["trips"][demand["origin"] == station].sum()
