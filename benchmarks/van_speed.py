"""Whole commands with vans, each against a command without from the same run.

python benchmarks/van_speed.py [STATIONS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import shared
from shared import boston_file, command, print_header, print_machine, print_row
from van_policies import BOSTON_WAREHOUSE, boston

import fleetopt


def compare(title: str, cases: dict[str, list[object]]) -> None:
    print_header(title, "seconds", "against the first row", "peak MiB")
    first = None
    for name, arguments in cases.items():
        _, seconds, peak = command(*arguments)
        first = first or seconds
        print_row(name, f"{seconds:.1f}", f"{seconds / first:.1f}", f"{peak:,.0f}")


def compile_kernels(folder: Path) -> None:
    """A first run compiles, which a later one does not."""
    town, stock = write_city(folder / "town", 8), folder / "town" / "stock.csv"
    command("solve", town)
    command("evaluate", town, stock, "--simulate", 1, "--vans", 1)
    command("dispatch", town, stock, "--at", "07:00", "--vans", 1, "--out", folder / "stops.csv")


def write_city(folder: Path, stations: int) -> Path:
    """A generated city, and a stock that leaves it far short of docks and unevenly filled."""
    city, rng = fleetopt.generate_city(stations), np.random.default_rng(0)
    fleetopt.write_instance(city, folder)
    docks = rng.integers(11, 36, stations)
    stock = city.stations[["station"]].assign(vehicles=rng.integers(0, docks + 1), docks=docks)
    stock.to_csv(folder / "stock.csv", index=False)
    return folder


def month_of_boston(folder: Path) -> None:
    instance, _ = boston()
    fleetopt.write_instance(instance, folder / "boston")
    fleetopt.solve(instance, objective="lost-trips").write(folder / "design.csv")
    june = ["--trips", boston_file(6), "--exclude", BOSTON_WAREHOUSE]
    replay = ["evaluate", folder / "boston", folder / "design.csv", *june]
    four = [*replay, "--vans", 4]
    cases = {"no van": replay, "4 vans": four, "4 vans, carried over": [*four, "--carry-over"]}
    compare("Boston, June replayed", cases)

    out = instance.stations[["station"]][:4].assign(van=list("ABCD"), load=10, until="21:00")
    out.to_csv(folder / "vans.csv", index=False)
    again = ["--at", "2016-06-01 07:30", "--vans-at", folder / "vans.csv"]
    dispatch = ["dispatch", folder / "boston", folder / "design.csv", *again]
    fleetopt.write_instance(shared.boston(), folder / "plain")
    cases = {
        "solve": ["solve", folder / "plain"],
        "dispatch, 4 vans": [*dispatch, "--out", folder / "t.html"],
    }
    compare("Boston, vans that are out", cases)


def large_city(folder: Path, stations: int) -> None:
    city = write_city(folder / "city", stations)
    dispatch = ["dispatch", city, city / "stock.csv", "--at", "07:00", "--vans", 30]
    cases = {"solve": ["solve", city], "dispatch, 30 vans": [*dispatch, "--out", folder / "s.csv"]}
    compare(f"{stations:,} stations", cases)


with tempfile.TemporaryDirectory() as name:
    print_machine()
    compile_kernels(Path(name))
    month_of_boston(Path(name))
    large_city(Path(name), int(sys.argv[1]) if len(sys.argv) > 1 else 2500)
