"""With the fleet and docks at hand: where vehicles should stand, and which docks should move."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import some
from fleetopt.instance.instance import Instance
from fleetopt.sizing.design import Design
from fleetopt.sizing.exact import CLOSE_ENOUGH, Stop, solve_exact
from fleetopt.sizing.menu import Menu
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.sites import Sites
from fleetopt.studies.designs import as_design
from fleetopt.tables.build import build_tables
from fleetopt.tables.poisson import LostTripTables, PoissonTables

_CURVE_SHARES = (0, 0.1, 0.25, 0.5, 0.75)
_EXACT_CURVE_UP_TO_STATIONS = 200
_ESTIMATE = (
    "Lost trips are an estimate from the Poisson rates, with stations taken as independent. "
    "The budget does not apply. Check with `fleetopt evaluate --simulate` or `--trips`."
)


def fewest_lost_trips(instance: Instance, sites: Sites, stop: Stop) -> Design:
    sites, notes = _with_the_docks_at_hand(instance, sites)
    failure = build_tables(instance, "poisson")
    assert isinstance(failure, PoissonTables)
    stage("Building the lost-trip tables")
    tables = LostTripTables(instance.ids, failure.profiles, failure.demand_key)
    problem = Problem(tables, sites, None)
    menu = Menu(problem)
    solution = solve_exact(problem, stop, menu)
    assert solution is not None  # contradictions have been refused
    solution = _without_idle_moves(solution, sites)
    design = as_design(instance, failure, solution, "exact", None)
    lost = tables.of_design(solution.vehicles, solution.docks)
    stations = design.stations
    stations.insert(3, "lost_trips", lost)
    before = curve = None
    if sites.today.any():
        fleet = min(sites.limits.max_vehicles or design.vehicles, int(sites.today.sum()))
        before = math.fsum(tables.of_design(_spread(fleet, sites.today), sites.today))
        if design.docks_moved and stop.seconds is None:
            curve = _gain_curve(problem, menu, design.docks_moved, math.fsum(lost), stop)
    return replace(
        design,
        objective="lost-trips",
        stations=stations,
        lost_trips_before=before,
        gain_by_docks_moved=curve,
        notes=(_ESTIMATE, *notes),
    )


def _with_the_docks_at_hand(instance: Instance, sites: Sites) -> tuple[Sites, list[str]]:
    limits = sites.limits
    is_fixed = (sites.smallest == sites.largest).all()
    if limits.max_vehicles is None and limits.max_docks is None and not is_fixed:
        raise InputError(
            "--objective lost-trips needs a cap on vehicles or fixed docks, or more of both would "
            "always be better. Set max_vehicles, or keep_docks = true, under "
            "[limits] in instance.toml."
        )
    notes = []
    unknown = instance.ids[instance.stations["docks"].isna().to_numpy() & sites.is_open]
    if sites.today.any() and len(unknown):
        notes.append(f"stations.csv gives no docks for {some(unknown)}; today they count as 0.")
    if limits.max_docks is not None or is_fixed:
        return sites, notes
    if not sites.today.any():
        return sites, [
            *notes,
            "Without max_docks or today's docks, only stations' max_docks limit docks.",
        ]
    total = int(np.maximum(sites.today, sites.smallest).sum())
    notes.append(f"Without max_docks, the total of docks stays within the {total:,} at hand.")
    return sites.with_limits(max_docks=total), notes


def _without_idle_moves(solution: Solution, sites: Sites) -> Solution:
    """Leave docks where they are rather than take them away for nobody. More never loses more."""
    spare = sites.caps()["max_docks"] - solution.docks.sum()
    missing = np.maximum(np.minimum(sites.today, sites.largest) - solution.docks, 0)
    returned = np.diff(np.minimum(np.cumsum(missing), spare), prepend=0).astype(np.int64)
    return replace(solution, docks=solution.docks + returned)


def _spread(fleet: int, docks: Ints) -> Ints:
    return np.diff(np.cumsum(docks) * fleet // docks.sum(), prepend=0)


def _gain_curve(problem: Problem, menu: Menu, moved: int, lost: float, stop: Stop) -> pd.DataFrame:
    """The fewest lost trips under smaller caps on docks moved, and the gain on the smallest."""
    sites = problem.sites
    forced = int(max(sites.removed(np.minimum(sites.today, sites.largest)).sum(), 0))
    if len(sites.ids) > _EXACT_CURVE_UP_TO_STATIONS:
        stop = Stop(gap=max(stop.gap or 0, CLOSE_ENOUGH))
    points = {moved: lost}
    caps = {forced + round(share * (moved - forced)) for share in _CURVE_SHARES}
    for cap in sorted(caps - {moved}, reverse=True):
        stage(f"Solving with at most {cap:,} docks moved")
        fewer = replace(problem, sites=sites.with_limits(max_docks_moved=cap))
        if (solution := solve_exact(fewer, stop, menu)) is not None:
            points[cap] = math.fsum(problem.tables.of_design(solution.vehicles, solution.docks))
    curve = pd.DataFrame(sorted(points.items()), columns=["docks_moved", "lost_trips"])
    return curve.assign(gain=curve["lost_trips"].iloc[0] - curve["lost_trips"])
