"""Solving until the design keeps the budget in plain arithmetic, not just within tolerances."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fleetopt.sizing.solver import Effort, Outcome, run_solver

_CUTS_BEFORE_TIGHTENING = 8
_FIRST_TIGHTENING = 1e-6


def solve_verified(
    model: Any, effort: Effort, accept_or_cut: Callable[[], bool | None], solver: Any = None
) -> Outcome:
    """`accept_or_cut` says True to a sound design. Else it cuts the design off and says False
    if the model underrated it, or None if only the solver's tolerance let it through.

    Countless designs can tie just above the budget. After a few, the budget row is tightened,
    and the bound stays the one that the untightened model proved.
    """
    started, bound, near_misses = time.monotonic(), -math.inf, 0
    allowed = model.shares_allowed.value if hasattr(model, "shares_allowed") else 0.0
    try:
        while True:
            left = effort.seconds and max(effort.seconds - (time.monotonic() - started), 1e-3)
            outcome = run_solver(model, replace(effort, seconds=left), solver)
            if near_misses <= _CUTS_BEFORE_TIGHTENING:
                bound = outcome.bound
            verdict = outcome.has_solution and accept_or_cut()
            if verdict or not outcome.has_solution:
                return Outcome(outcome.has_solution, bound)
            near_misses += verdict is None
            if (beyond := near_misses - _CUTS_BEFORE_TIGHTENING) > 0:
                model.shares_allowed = allowed - _FIRST_TIGHTENING * 2**beyond
    finally:
        if near_misses > _CUTS_BEFORE_TIGHTENING:
            model.shares_allowed = allowed
