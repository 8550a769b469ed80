"""Whole commands on a large city and on Boston, each against the plain `solve` of this run.

python benchmarks/commands.py [STATIONS]
"""

import json
import math
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from shared import boston, command, data_folder, print_header, print_machine, print_row

import fleetopt
from fleetopt.files.writing import write_file
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.rebalancing import districts
from fleetopt.rebalancing.balance import balancing_moves
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.schedule import periods

FULL_GRAPH_STATIONS = 500


def compare(title: str, cases: dict[str, list[object]]) -> None:
    print_header(title, "seconds", "against the first row", "peak MiB", "result")
    first = None
    for name, arguments in cases.items():
        output, seconds, peak = command(*arguments, "--json")
        first, result = first or seconds, json.loads(output)
        status = f"within {result['gap']:.4%}" if result.get("gap") else result.get("status", "")
        print_row(name, f"{seconds:.1f}", f"{seconds / first:.1f}", f"{peak:,.0f}", status)


def large_city(folder: Path, stations: int) -> None:
    city = fleetopt.generate_city(stations)
    design = fleetopt.solve(city)
    today = np.maximum(design.stations["docks"] // 12 * 4, 8)  # about a third of what is needed
    fleet = {"max_vehicles": int(0.4 * today.sum())}
    scenarios = {
        "modules": {"dock_module": 4},
        "capped": {"dock_module": 4, "max_vehicles": int(0.985 * design.vehicles)},
        "keep": fleet | {"keep_docks": True},
        "move": fleet | {"max_docks_moved": stations},
    }
    limited = city.replace(
        stations=city.stations.assign(docks=today),
        scenarios={name: {"limits": limits} for name, limits in scenarios.items()},
    )
    crowd = {"origin": ["S1", ""], "destination": ["", "S1"], "trips": 5000}
    crowd = pd.DataFrame(crowd | {"start_min": [900, 420], "end_min": [1200, 720]})
    fleetopt.write_instance(limited, folder / "city")
    fleetopt.write_instance(city.replace(demand=pd.concat([city.demand, crowd])), folder / "busy")
    solve, lost = ["solve", folder / "city"], ["--objective", "lost-trips"]
    cases = {
        "`solve`": solve,
        "modules of 4": [*solve, "--scenario", "modules"],
        "modules, and 1.5% fewer vehicles": [*solve, "--scenario", "capped"],
        "lost trips, docks kept": [*solve, *lost, "--scenario", "keep"],
        "lost trips, docks moved, with the gain curve": [*solve, *lost, "--scenario", "move"],
        "one station with 10,000 more events": ["solve", folder / "busy"],
        "`rebalance`": ["rebalance", folder / "city", "--out", folder / "planned"],
    }
    compare(f"{stations:,} stations", cases)


def real_city(folder: Path) -> None:
    instance = boston(stations=data_folder() / "boston" / "station_information.json")
    fleet = {"fleet": {"limits": {"max_vehicles": 1400}}}
    fleetopt.write_instance(instance.replace(scenarios=fleet), folder / "boston")
    fleetopt.solve(instance).write(folder / "design.csv")
    fleetopt.evaluate(instance, folder / "design.csv", simulate=1)  # compiles the simulation
    solve = ["solve", folder / "boston"]
    cases = {
        "`solve`": solve,
        "`solve --model observed`": [*solve, "--model", "observed"],
        "lost trips, docks moved": [*solve, "--objective", "lost-trips", "--scenario", "fleet"],
        "20,000 simulated days": ["evaluate", solve[1], folder / "design.csv", "--simulate", 20000],
    }
    compare("Boston", cases)
    _, seconds, peak = command(*solve, NUMBA_CACHE_DIR=str(folder / "empty-cache"))
    print_row("first `solve` after installing", f"{seconds:.1f}", "", f"{peak:,.0f}", "")


def large_month(folder: Path) -> None:
    city = fleetopt.generate_city(2200, trips_per_station=76, destinations=150, hours_per_row=3)
    write_file(folder / "month.csv", fleetopt.sample_trips(city.replace(days="all"), 30))
    output, seconds, peak = command(
        "fit", folder / "month.csv", "--days", "all", "--out", folder / "month", "--json"
    )
    print(
        f"\n`fit` on {json.loads(output)['trips_used']:,} trips: {seconds:.0f} s, {peak:,.0f} MiB."
    )


def driving_minutes(city: fleetopt.Instance, **options: float) -> float:
    given = profiles_of(network_of(city)), *periods(1440, 60, None), Driving(city)
    plan = balancing_moves(*given, **options)
    return plan["vehicles"] @ (plan["arrive_min"] - plan["depart_min"])


def thinning_loss(stations: int) -> None:
    city = fleetopt.generate_city(stations)
    more = driving_minutes(city) / driving_minutes(city, full_graph_arcs=math.inf) - 1
    print(f"\nAt {stations} stations the thinned flow drives {more:.2%} more than the full one.")


def district_loss(stations: int) -> None:
    city = fleetopt.generate_city(stations)
    with mock.patch.object(districts, "DISTRICT_STATIONS", stations):
        whole = driving_minutes(city)
    print(f"At {stations:,} stations districts add {driving_minutes(city) / whole - 1:.2%}.")


if __name__ == "__main__":
    print_machine()
    size = int(sys.argv[1]) if sys.argv[1:] else 2500
    with tempfile.TemporaryDirectory() as scratch:
        large_city(Path(scratch), size)
        if os.environ.get("FLEETOPT_DATA"):
            real_city(Path(scratch))
        large_month(Path(scratch))
    thinning_loss(min(size, FULL_GRAPH_STATIONS))
    district_loss(4 * size)
