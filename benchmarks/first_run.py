"""A small town's plan with no kernel compiled yet, and again with all of them cached.

python benchmarks/first_run.py
"""

import tempfile
from pathlib import Path

from shared import ROOT, command, print_header, print_machine, print_row

TOWN = ROOT / "instances" / "vans"


def plan_twice(folder: Path, threads: str) -> None:
    lists = ["--stations", TOWN / "stations.csv", "--status", TOWN / "station_status.json"]
    plan = ["plan", folder / "trips.csv", *lists, "--vans", 1]
    environment = {"NUMBA_CACHE_DIR": str(folder / f"cache{threads}"), "FLEETOPT_THREADS": threads}
    cold, warm = (
        command(*plan, "--out", folder / f"{run}{threads}", **environment)[1]
        for run in ("cold", "warm")
    )
    print_row(threads or "all", f"{cold:.1f}", f"{warm:.1f}", f"{cold - warm:.1f}")


with tempfile.TemporaryDirectory() as name:
    print_machine()
    command("sample", TOWN, "--out", Path(name) / "trips.csv")
    print_header("threads", "first run, s", "second run, s", "lost to compiling, s")
    for threads in ("", "1"):
        plan_twice(Path(name), threads)
