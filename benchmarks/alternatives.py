"""fleetopt beside the plain ways to the same answers, all timed in this one run.

python benchmarks/alternatives.py [STATIONS]
"""

import sys
import tempfile
import time
from unittest import mock

import numpy as np
from baselines import dense_lost_trips, every_option, papers_way
from shared import command, print_header, print_machine, print_row, timed

import fleetopt
from fleetopt.sizing.exact import solve_exact
from fleetopt.sizing.milp.solver import SolverSettings
from fleetopt.sizing.milp.verified import solve_milp
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import DEFAULT_STOP
from fleetopt.tables.poisson import LostTripTables

SAMPLE, MOST_DOCKS, MOST_SECONDS = 25, 40, 240


def row(job: str, ours: float, theirs: float, check: str) -> None:
    print_row(job, f"{ours:.3g} s", f"{theirs:,.4g} s", f"{theirs / ours:,.0f}", check)


def against_the_paper(city: fleetopt.Instance, sample: np.ndarray) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fleetopt.write_instance(city, folder)
        _, ours, peak = sorted((command("solve", folder) for _ in range(3)), key=lambda r: r[1])[1]
    tables, share = fleetopt.build_tables(city), city.settings.budget / len(city.ids)
    found, seconds = timed(lambda: [papers_way(tables.profiles[s], share) for s in sample])
    heuristic = fleetopt.solve(city, method="heuristic", tables=tables).stations
    same = (heuristic[["vehicles", "docks"]].to_numpy()[sample] == found).all(axis=1).sum()
    check = f"{peak:,.0f} MiB; the heuristics agree at {same} of {len(sample)} stations"
    row("`solve` against the paper's way", ours, seconds * len(city.ids) / len(sample), check)


def against_no_pruning(city: fleetopt.Instance) -> None:
    fleetopt.solve(fleetopt.example("commuter"))  # loads the kernels
    sizer = Sizer(fleetopt.build_tables(city), SiteLimits.of(city))
    problem = sizer.cost_problem(city.settings.budget, sizer.sites.cases()[0])
    pruned, ours = timed(solve_exact, problem, DEFAULT_STOP)
    whole = every_option(problem)  # untimed, while the pruned solve pays for its own entries
    limits = SolverSettings(absolute_gap=0.999, deadline=time.monotonic() + MOST_SECONDS)
    # Without the totals, whose long rows stall HiGHS on a whole list.
    with mock.patch("fleetopt.sizing.milp.option_model._MOST_TOTALS", 0):
        found, seconds = timed(solve_milp, problem, whole, None, limits)
    cost = found.best and found.best.value
    check = f"{whole.options.size:,} binaries; cost {cost}, bound {found.bound:.1f}; "
    check += f"ours {pruned.bound}"
    row("MILP against no pruning", ours, seconds, check)


def against_dense_matrices(city: fleetopt.Instance, sample: np.ndarray) -> None:
    profiles = fleetopt.build_tables(city).profiles
    chosen, sizes = [profiles[s] for s in sample], np.arange(MOST_DOCKS + 1)
    stations, docks = np.repeat(np.arange(len(sample)), len(sizes)), np.tile(sizes, len(sample))
    found, ours = timed(
        lambda: LostTripTables(city.ids[sample], chosen, "").columns(stations, docks)
    )
    dense, seconds = timed(lambda: [dense_lost_trips(p, c) for p in chosen for c in sizes])
    error = np.abs(np.concatenate(found) - np.concatenate(dense)).max()
    check = f"{len(sample)} stations, 0 to {MOST_DOCKS} docks; largest difference {error:.0e}"
    row("lost-trip tables against dense `expm`", ours, seconds, check)


if __name__ == "__main__":
    print_machine()
    city = fleetopt.generate_city(int(sys.argv[1]) if sys.argv[1:] else 2500)
    sample = np.random.default_rng(0).choice(len(city.ids), min(SAMPLE, len(city.ids)), False)
    print_header("job", "fleetopt", "baseline", "ratio", "check")
    against_the_paper(city, sample)
    against_dense_matrices(city, sample)
    against_no_pruning(city)
