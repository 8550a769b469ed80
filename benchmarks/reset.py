"""The reset on the benchmarks of Dell'Amico, Hadjicostantinou, Iori and Novellani (2014).

python benchmarks/reset.py [NAME...]

From 40 stations up, OR-Tools gets as many processor seconds as the reset took on all its threads.
It clashes with highspy, so install it apart: `pip install --target DIR ortools`, and set
FLEETOPT_ORTOOLS=DIR.
"""

import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from shared import data_folder, print_header, print_machine, print_row
from van_policies import boston

import fleetopt
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.simulation.deployment import Deployment, design_arrays
from fleetopt.simulation.simulator import simulate
from fleetopt.vans.reset.nightly import nightly_reset

METRES_A_MINUTE = 300
PEER_FROM_STATIONS = 40


class Benchmark(NamedTuple):
    surplus: np.ndarray  # the depot's first
    capacity: int
    metres: np.ndarray


def read(name: str) -> Benchmark:
    numbers = np.array((data_folder() / "tours" / f"{name}.txt").read_text().split(), dtype=float)
    size, numbers = int(numbers[0]), numbers[1:].astype(np.int64)
    metres = numbers[size + 1 :].reshape(size, size) * (1 - np.eye(size, dtype=int))
    return Benchmark(numbers[:size], int(numbers[size]), metres)


def reset(case: Benchmark) -> tuple[float, float]:
    """Metres driven, and processor seconds."""
    ids = [str(number) for number in range(len(case.surplus))]
    times = pd.DataFrame(itertools.product(ids, ids), columns=["origin", "destination"])
    instance = fleetopt.Instance.from_frames(
        pd.DataFrame({"station": ids}),
        pd.DataFrame(columns=["origin", "destination", "start_min", "end_min", "trips"]),
        driving_times=times.assign(minutes=case.metres.ravel() / METRES_A_MINUTE),
        vans={"depot": "0", "capacity": case.capacity, "spares": 10_000, "stop_min": 0},
    )
    design = pd.DataFrame({"station": ids, "vehicles": 50, "docks": 100})
    started = time.process_time()
    result = fleetopt.dispatch(instance, design.assign(vehicles=50 + case.surplus), to=design)
    seconds = time.process_time() - started
    assert result.left_undone == 0 and result.stops["load"].between(0, case.capacity).all()
    return result.driving_minutes * METRES_A_MINUTE, seconds


def peer(case: Benchmark, seconds: float) -> float:
    """OR-Tools' metres. Like the reset, it may skip the stations that need nothing."""
    kept = np.append(0, np.flatnonzero(case.surplus))
    given = case.surplus[kept].tolist(), case.capacity, case.metres[np.ix_(kept, kept)].tolist()
    output = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("reset_peer.py")],
        input=json.dumps([*given, seconds]).encode(),
        env=os.environ | {"PYTHONPATH": os.environ["FLEETOPT_ORTOOLS"]},
    )
    return float(output)


def main(names: list[str]) -> None:
    print_machine()
    known = pd.read_csv(data_folder() / "tours" / "best.csv", index_col="instance")
    reset(read(known.index[0]))  # compiles
    print_header("instance", "stations", "proven", "seconds", "above the best known", "OR-Tools")
    rows = []
    for name, best, proven in known.loc[names or known.index].itertuples():
        case = read(name)
        metres, seconds = reset(case)
        has_peer = len(case.surplus) >= PEER_FROM_STATIONS and "FLEETOPT_ORTOOLS" in os.environ
        above, other = metres / best - 1, peer(case, seconds) / best - 1 if has_peer else np.nan
        rows.append((proven == "yes", above, other))
        cells = f"{seconds:.1f}", f"{above:.2%}", f"{other:.2%}" if has_peer else ""
        print_row(name, len(case.surplus), proven, *cells)
    table = pd.DataFrame(rows, columns=["proven", "above", "peer"])
    proven, large = table["above"][table["proven"]], table.dropna()
    print(
        f"\nAbove the {len(proven)} proven optima: {proven.mean():.3%} on average, or "
        f"{proven.clip(lower=0).mean():.3%} with shorter tours counted as 0; "
        f"{proven.max():.2%} at most."
    )
    if len(large):
        shorter = 1 - (1 + large["above"]) / (1 + large["peer"])
        print(
            f"Against OR-Tools on {len(large)} instances: {shorter.mean():.2%} shorter on average, "
            f"and longer on {(shorter < -1e-9).sum()}."
        )


def nightly_estimate(nights: int = 3) -> None:
    """The quick estimate of a night's van hours against planned tours, in Boston."""
    instance, june = boston()
    design = fleetopt.solve(instance, objective="lost-trips").stations
    vehicles, docks = design_arrays(design)
    tally, _ = simulate(recorded_days(instance, june), Deployment(vehicles, docks))
    closing = tally.closing_stock[:nights, : len(docks)]
    estimated = planned = 0.0
    for stock in closing:
        estimated += nightly_reset(instance, stock[None], vehicles).van_hours
        stops = fleetopt.dispatch(instance, design.assign(vehicles=stock), to=design).stops
        planned += stops.groupby("van")["arrive_min"].max().sum() / 60
    print(
        f"Boston's nightly reset: {planned / nights:.1f} van hours as planned, and "
        f"{estimated / planned - 1:.1%} more as estimated."
    )


if __name__ == "__main__":
    main(sys.argv[1:])
    nightly_estimate()
