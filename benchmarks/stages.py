"""Time and peak memory of each stage, from Boston to 10,000 stations. Linux only.

python benchmarks/stages.py [boston] [STATIONS]...
"""

import multiprocessing
import re
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from shared import boston, boston_file, print_header, print_machine, print_row, timed

import fleetopt
from fleetopt.files.writing import write_file

DAYS, RUNS = 22, 1000


def prepare(city: str, folder: Path) -> Path:
    instance = boston() if city == "boston" else fleetopt.generate_city(int(city))
    fleetopt.write_instance(instance, folder / "instance")
    if city == "boston":
        return boston_file(5)
    write_file(folder / "trips.csv", fleetopt.sample_trips(instance, DAYS))
    return folder / "trips.csv"


def measure(cells: dict[str, str], name: str, work: Callable[..., Any], *given: Any) -> Any:
    Path("/proc/self/clear_refs").write_text("5")  # starts the peak anew
    result, seconds = timed(work, *given)
    [peak] = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    cells[name] = f"{seconds:.2f} s, {int(peak) // 1024:,} MiB"
    print(f"{name}: {cells[name]}", file=sys.stderr)
    return result


def from_trips(path: Path) -> dict[str, str]:
    cells: dict[str, str] = {}
    trips = measure(cells, "read trips", fleetopt.read_trips, path)
    measure(cells, "fit", fleetopt.fit, trips)
    return {"trips": f"{len(trips):,}"} | cells


def from_instance(folder: Path) -> dict[str, str]:
    from fleetopt.evaluation.simulation import simulate_runs

    small = fleetopt.rebalance(fleetopt.example("commuter")).instance
    fleetopt.evaluate(small, fleetopt.solve(small), simulate=1)  # loads libraries and kernels
    cells: dict[str, str] = {}
    instance = measure(cells, "read instance", fleetopt.read_instance, folder)
    tables = measure(cells, "tables", fleetopt.build_tables, instance)
    design = measure(cells, "solve", lambda: fleetopt.solve(instance, tables=tables))
    sizes = (design.stations[column].to_numpy(copy=True) for column in ("vehicles", "docks"))
    measure(cells, f"simulate {RUNS:,} days", simulate_runs, instance, *sizes, RUNS, 0)
    measure(cells, "rebalance", fleetopt.rebalance, instance)
    return {"demand rows": f"{len(instance.demand):,}"} | cells


def in_own_process(work: Callable[..., Any], *given: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *given).result()


if __name__ == "__main__":
    print_machine()
    cities, columns = sys.argv[1:] or ["boston", "250", "2500", "10000"], []
    for city in cities:
        with tempfile.TemporaryDirectory() as scratch:
            trips = in_own_process(prepare, city, Path(scratch))
            column = in_own_process(from_trips, trips)
            columns.append(column | in_own_process(from_instance, Path(scratch, "instance")))
    print_header("", *cities)
    for stage in columns[0]:
        print_row(stage, *(column[stage] for column in columns))
