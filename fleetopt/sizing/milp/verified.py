"""Solve a shortlist until the design holds in plain arithmetic, not just within tolerances."""

import math
import time
from typing import NamedTuple

from fleetopt.core.errors import SolverError
from fleetopt.core.words import some
from fleetopt.sizing.milp.option_model import OptionModel
from fleetopt.sizing.milp.solver import Ending, SolverSettings
from fleetopt.sizing.milp.watchdog import finished_by
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning.shortlists import Shortlist

_MOST_EXCLUSIONS = 8  # countless designs can tie just above a limit
_TIGHTENINGS = [1e-6 * 2**n for n in range(1, 15)]  # from the solvers' tolerance up to 2%


class MilpResult(NamedTuple):
    best: Solution | None  # the start, unless a better design was found
    bound: float  # on all designs within the shortlist
    ending: Ending


def solve_milp(
    problem: Problem, shortlist: Shortlist, start: Solution | None, settings: SolverSettings
) -> MilpResult:
    """The best design found within the shortlist, by the kill time at the latest."""
    result = finished_by(settings.kill_time, lambda: _solve(problem, shortlist, start, settings))
    return result or MilpResult(start, -math.inf, Ending.STOPPED)


def _solve(
    problem: Problem, shortlist: Shortlist, best: Solution | None, settings: SolverSettings
) -> MilpResult:
    """A design that fails the check is cut off, and the model is solved again.

    Near misses are excluded one by one. If they keep coming, their rows are tightened.
    """
    model, bound = OptionModel(problem, shortlist), -math.inf
    exclusions_left = _MOST_EXCLUSIONS if model.is_all_listed else 0
    tightenings = iter(_TIGHTENINGS)
    tightened: list[str] = []
    while True:
        result = model.solve(best, settings)
        if not tightened:  # a tightened model proves nothing about the true one
            bound = max(bound, result.bound)
        elif result.ending is Ending.INFEASIBLE and best is None and not model.is_all_listed:
            raise _within_tolerances_only(tightened)  # though a design may well exist
        if not result.has_solution:
            return MilpResult(best, bound, result.ending)

        design = model.design()
        checked = problem.checked(design)
        if checked and (best is None or checked.value < best.value):
            best = checked
        # An underrated station matters only if it breaks a row, or flatters the objective.
        is_harmless = checked and not problem.weights.measure.any()
        underrated = [] if is_harmless else model.unlisted.underrated(design)
        if checked and not underrated:
            return MilpResult(best, bound, result.ending)
        if result.ending is Ending.STOPPED or time.monotonic() >= settings.deadline:
            return MilpResult(best, bound, Ending.STOPPED)

        if underrated:
            for size in underrated:
                model.unlisted.cut_around(*size)
        elif exclusions_left:
            exclusions_left -= 1
            model.exclude_solution()
        else:
            is_broken = problem.broken_rows(design)
            tightened = problem.rows.names[is_broken].tolist()
            if (amount := next(tightenings, None)) is None:
                raise _within_tolerances_only(tightened)
            model.tighten(is_broken, amount)


def _within_tolerances_only(rows: list[str]) -> SolverError:
    return SolverError(
        f"The solver's designs keep {some(dict.fromkeys(rows))} only within its tolerances. "
        "Bring the coefficients there closer together; a big M is the usual cause."
    )
