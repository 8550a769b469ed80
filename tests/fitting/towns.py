"""Towns of known demand, run rider by rider with nothing of fleetopt's."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd

MONDAY = pd.Timestamp("2025-03-03")
DOCKS = 400  # so many that no return fails


@dataclass
class Town:
    trips: pd.DataFrame
    log: pd.DataFrame
    wanted: np.ndarray  # riders a day at each station, served or not
    morning: np.ndarray

    def write(self, folder):
        self.trips.to_csv(folder / "trips.csv", index=False)
        self.log.to_csv(folder / "log.csv", index=False)
        return folder / "trips.csv", folder / "log.csv"


def simulate(seed, vehicles, *, stations=12, days=20, riders=40, weather=0.0, vans=0, peak=1.0):
    """Homes ride to work in the morning and back at night. At 03:00 the stock is put back.

    `vehicles` is the mean stock then, and `vans` the visits a day that top a station up.
    """
    rng = np.random.default_rng(seed)
    is_home = np.arange(stations) % 2 == 0
    size = rng.lognormal(0, 0.4, stations)
    morning = np.maximum(np.round(vehicles * size * np.where(is_home, 1.5, 0.5)), 1).astype(int)
    events = []
    for day in range(days):
        busy = rng.lognormal(-(weather**2) / 2, weather)
        for origin in range(stations):
            for _ in range(rng.poisson(riders * busy * size[origin])):
                commutes = rng.random() < 0.5
                rush = rng.normal(8 if is_home[origin] else 17.5, peak)
                hour = rush if commutes else rng.uniform(6, 23)
                pull = size * (is_home != is_home[origin] if commutes else 1)
                destination = rng.choice(stations, p=pull / pull.sum())
                events.append((60 * (24 * day + hour), "rider", origin, destination))
        events += [(1440 * day + 177, "reset", station, 0) for station in range(stations)]
        events += [
            (1440 * day + rng.uniform(420, 1200), "van", rng.integers(stations), 0)
            for _ in range(vans)
        ]
    wanted = np.bincount([e[2] for e in events if e[1] == "rider"], minlength=stations) / days
    events += [(minute, "log", 0, 0) for minute in range(0, 1440 * days, 10)]
    return Town(*_run(events, morning, rng), wanted, morning)


def _run(events, morning, rng):
    stock, trips, log = morning.copy(), [], []
    heapq.heapify(events)
    while events:
        minute, kind, station, destination = heapq.heappop(events)
        if kind == "rider" and stock[station]:
            stock[station] -= 1
            back = minute + rng.uniform(5, 25)
            trips.append((minute, back, f"S{station}", f"S{destination}"))
            heapq.heappush(events, (back, "return", destination, 0))
        elif kind == "return":
            stock[station] += 1
        elif kind == "reset":
            stock[station] = morning[station]
        elif kind == "van":
            stock[station] = max(stock[station], 5)
        elif kind == "log":
            log += [(minute, f"S{s}", held, DOCKS - held) for s, held in enumerate(stock)]
    trips = pd.DataFrame(trips, columns=["started_at", "ended_at", "start_station", "end_station"])
    log = pd.DataFrame(log, columns=["time", "station_id", "bikes_available", "docks_available"])
    for frame, column in ((trips, "started_at"), (trips, "ended_at"), (log, "time")):
        frame[column] = MONDAY + pd.to_timedelta(60 * frame[column] // 1, "s")
    return trips, log
