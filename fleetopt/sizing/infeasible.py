"""When nothing fits: what is in the way, and how low the failure bound can get."""

import math

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import quoted, some
from fleetopt.sizing.exact import CLOSE_ENOUGH, Stop, solve_exact
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.sites import Sites
from fleetopt.tables.tables import Tables

_EXACT_UP_TO_STATIONS = 20


def refuse_contradictions(sites: Sites) -> None:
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


def over_budget(tables: Tables, sites: Sites, budget: float) -> InfeasibleError:
    words = tables.wording
    stage(f"Nothing fits; looking for the lowest {words.total}")
    safest = _safest(tables, sites)
    risk = tables.of_design(safest.vehicles, safest.docks)
    lowest = math.fsum(risk)
    obstacles = [
        f"{name} = {getattr(sites.limits, name):,}"
        for name, total in sites.totals(safest.vehicles, safest.docks).items()
        if total >= sites.caps()[name] and (name != "max_docks_moved" or sites.limits.max_docks)
    ]
    cramped = np.flatnonzero((safest.docks == sites.largest) & (risk > budget / len(risk)))
    if len(cramped):
        cramped = cramped[np.argsort(-risk[cramped], kind="stable")]
        worst = ", ".join(
            f"{quoted(sites.ids[s])} ({safest.docks[s]} docks, {words.entry} {risk[s]:.3g})"
            for s in cramped[:3]
        )
        more = f" and {len(cramped) - 3} more" if len(cramped) > 3 else ""
        obstacles.append(
            f"{'keep_docks' if sites.limits.keep_docks else 'max_docks'} at {worst}{more}"
        )
    named = obstacles or [n for n, cap in sites.caps().items() if math.isfinite(cap)]
    return InfeasibleError(
        f"No design meets {words.budget.format(f'{budget:g}')} within the limits. "
        f"In the way: {'; '.join(named)}. The lowest {words.total} that can be reached is "
        f"{lowest:.6g}{'' if safest.is_optimal else ' (to within 0.1%)'}. "
        f"{words.way_out}",
        lowest,
    )


def _safest(tables: Tables, sites: Sites) -> Solution:
    """The answer's size is unknown beforehand, so a small one is sought again in a finer unit."""
    stop = Stop(gap=None if len(sites.ids) <= _EXACT_UP_TO_STATIONS else CLOSE_ENOUGH)
    unit = 1.0
    while True:
        solution = solve_exact(Problem(tables, sites, None, unit), stop)
        assert solution is not None  # contradictions have been refused
        lowest = math.fsum(tables.of_design(solution.vehicles, solution.docks))
        if lowest >= 0.1 * unit or lowest == 0:
            return solution
        unit = max(lowest, 1e-6 * unit)
