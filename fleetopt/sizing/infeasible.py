"""When nothing fits: what is in the way, and how low the measure can get."""

import math

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import quoted, some
from fleetopt.sizing.exact import solve_exact
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.pruning.menu import KnownEntries
from fleetopt.sizing.questions import least_measure_problem
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.tables.tables import Tables

_EXACT_UP_TO_STATIONS = 20  # larger systems would wait long for the last digit of a message
_STATIONS_NAMED = 3


def refuse_contradictions(sites: SiteLimits) -> None:
    """Limits that no design can keep, however risky."""
    stuck = sites.ids[sites.smallest > sites.largest]
    if len(stuck):
        rules = "min_docks, max_docks"
        rules += ", dock_module" * (sites.limits.dock_module > 1)
        rules += ", keep_docks" * sites.limits.keep_docks
        raise InfeasibleError(
            f"No design meets the limits: at {some(stuck)} no size satisfies {rules} together. "
            "Relax one of them."
        )
    caps, limits = sites.caps(), sites.limits
    nearest = np.clip(sites.today, sites.smallest, sites.largest)
    least, forced = int(sites.smallest.sum()), int(sites.removed(nearest).sum())
    if least > caps["max_docks"]:
        cause = "keep_docks" if limits.keep_docks else "min_docks and dock_module"
        fault = f"max_docks is {limits.max_docks:,}, and under {cause} the least is {least:,}"
    elif (needed := forced + max(nearest.sum() - caps["max_docks"], 0)) > caps["max_docks_moved"]:
        fault = (
            f"max_docks_moved is {limits.max_docks_moved:,}, and keeping to max_docks means "
            f"taking away {needed:,.0f}"
        )
    else:
        return
    raise InfeasibleError(f"No design meets the limits: {fault}. Relax one of them.")


def refuse_vanishing_budget(tables: Tables, budget: float) -> None:
    """Where riders come by chance no design is perfect, though its entries may round to 0."""
    sides_in_use = np.count_nonzero(tables.empty.last) + np.count_nonzero(tables.full.last)
    if sides_in_use and budget <= (resolution := sides_in_use * tables.tolerance):
        words = tables.wording
        raise InfeasibleError(
            f"No design meets {words.budget.format(f'{budget:g}')}: riders come by chance, so the "
            f"{words.total} is never 0, and the tables resolve it down to {resolution:.2g}. "
            "Allow more than that."
        )


def over_budget(
    tables: Tables, sites: SiteLimits, budget: float, stop: StopRule, known: KnownEntries
) -> InfeasibleError:
    """The error for a budget that is proven out of reach."""
    words = tables.wording
    verdict = f"No design meets {words.budget.format(f'{budget:g}')} within the limits."
    stage(f"Nothing fits; looking for the lowest {words.total}")
    try:
        safest = _safest(tables, sites, stop, known)
    except TimeoutError:
        return InfeasibleError(f"{verdict} {words.way_out}")
    entries = tables.of_design(safest.vehicles, safest.docks)
    lowest = math.fsum(entries)
    obstacles = _caps_reached(sites, safest) + _cramped(tables, sites, safest, entries, budget)
    obstacles = obstacles or [name for name, cap in sites.caps().items() if math.isfinite(cap)]
    if safest.is_optimal:
        reach = f"that can be reached is {lowest:.6g}"
    elif stop.is_due:
        reach = f"found within the time limit is {lowest:.6g}"
    else:
        reach = f"that can be reached is {lowest:.6g} (to within {CLOSE_ENOUGH:.1%})"
    return InfeasibleError(
        f"{verdict} In the way: {'; '.join(obstacles)}. "
        f"The lowest {words.total} {reach}. {words.way_out}",
        lowest,
    )


def _caps_reached(sites: SiteLimits, safest: Solution) -> list[str]:
    return [
        f"{name} = {getattr(sites.limits, name):,}"
        for name, total in sites.totals(safest.vehicles, safest.docks).items()
        if total >= sites.caps()[name] and (name != "max_docks_moved" or sites.limits.max_docks)
    ]


def _cramped(
    tables: Tables, sites: SiteLimits, safest: Solution, entries: Floats, budget: float
) -> list[str]:
    """The stations that are at their largest, and still take more than an even share."""
    stations = np.flatnonzero((safest.docks == sites.largest) & (entries > budget / len(entries)))
    if not len(stations):
        return []
    worst = ", ".join(
        f"{quoted(sites.ids[s])} ({safest.docks[s]} docks, {tables.wording.entry} {entries[s]:.3g})"
        for s in stations[np.argsort(-entries[stations], kind="stable")][:_STATIONS_NAMED]
    )
    if len(stations) > _STATIONS_NAMED:
        worst += f" and {len(stations) - _STATIONS_NAMED} more"
    return [f"{'keep_docks' if sites.limits.keep_docks else 'max_docks'} at {worst}"]


def _safest(tables: Tables, sites: SiteLimits, stop: StopRule, known: KnownEntries) -> Solution:
    """The answer's size is unknown beforehand, so a small one is sought again in a finer unit."""
    stop = stop.with_gap(None if len(sites.ids) <= _EXACT_UP_TO_STATIONS else CLOSE_ENOUGH)
    unit = 1.0
    while True:
        solution = solve_exact(least_measure_problem(tables, sites, unit), stop, known)
        lowest = math.fsum(tables.of_design(solution.vehicles, solution.docks))
        if lowest >= 0.1 * unit or lowest == 0:
            return solution
        unit = max(lowest, 1e-6 * unit)
