"""Small instances and files for tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

import fleetopt
from fleetopt.evaluation.outcome import Outcome
from fleetopt.simulation.deployment import Deployment

DEMAND = ["origin", "destination", "start_min", "end_min", "trips"]
MOVES = ["origin", "destination", "depart_min", "vehicles", "arrive_min"]
TRIP_HEADER = "started_at,ended_at,start_station_id,end_station_id"


def system(stations, demand, *, moves=None, minutes=None, **settings):
    """`stations` is a string of one-letter ids, or columns; `minutes` is every pair's time."""
    stations = pd.DataFrame({"station": list(stations)} if isinstance(stations, str) else stations)
    if moves:
        settings["rebalancing"] = pd.DataFrame(moves, columns=MOVES[: len(moves[0])])
    if minutes is not None:
        pairs = [(a, b) for a in stations["station"] for b in stations["station"]]
        times = pd.DataFrame(pairs, columns=DEMAND[:2]).assign(minutes=minutes)
        settings["travel_times"] = times
    demand = pd.DataFrame(demand, columns=DEMAND)
    return fleetopt.Instance.from_frames(stations, demand, **settings)


def random_system(rng, stations=3, *, trips=1.0, travel=True, moves=True, dockless=True):
    """Overlapping intervals off any grid, events past the horizon, moves that share instants."""
    ids = list("abcdefgh"[:stations])
    ends = ids + [""] * dockless
    demand = []
    for _ in range(2 * stations):
        origin, destination = rng.choice(ids), rng.choice(ends)
        if rng.random() < 0.5:
            origin, destination = destination, origin
        start = rng.uniform(0, 90)
        demand.append(
            (origin, destination, start, start + rng.uniform(1, 60), trips * rng.random())
        )
    plan = []
    for _ in range(rng.integers(0, 4) if moves else 0):
        depart = rng.choice([0, 30, 30, 60, 100])
        arrive = depart + rng.choice([0, 0, 30])
        plan.append((rng.choice(ids), rng.choice(ids), depart, rng.integers(1, 3), arrive))
    minutes = rng.uniform(0, 25, stations**2) * (rng.random(stations**2) < 0.8) if travel else None
    return system("".join(ids), demand, moves=plan, minutes=minutes, horizon_min=100)


def design_of(instance, vehicles, docks):
    return pd.DataFrame({"station": instance.ids, "vehicles": vehicles, "docks": docks})


def random_design(rng, instance, most=5):
    docks = rng.integers(1, most + 1, len(instance.ids))
    return design_of(instance, rng.integers(0, docks + 1), docks)


def trips_from(folder, rows, header=TRIP_HEADER, name="trips.csv", **options):
    path = folder / name
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return fleetopt.read_trips(path, **options)


def trips_of(folder, frame):
    frame.to_csv(folder / "frame.csv", index=False)
    return fleetopt.read_trips(folder / "frame.csv")


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def seeded(seed):
    return np.random.default_rng(seed)


def run(days, vehicles, docks, carry_over=False):
    """The outcome of some days without vans."""
    days = replace(days, calendar=replace(days.calendar, carry_over=carry_over))
    return Outcome.of(days, Deployment(np.asarray(vehicles), np.asarray(docks)))
