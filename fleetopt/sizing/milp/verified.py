"""Solving a shortlist until the design holds in plain arithmetic, not just within tolerances."""

import math
import time
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

from fleetopt.core.errors import InputError, SolverError
from fleetopt.core.words import some
from fleetopt.sizing.milp.option_model import OptionModel
from fleetopt.sizing.milp.solver import Effort, Ending, Outcome, run_solver
from fleetopt.sizing.milp.watchdog import finished_by
from fleetopt.sizing.problem import Candidate, Choice, Problem
from fleetopt.sizing.pruning.shortlists import Shortlist

_MOST_EXCLUSIONS = 8  # countless designs can tie just above a limit
_TIGHTENINGS = [1e-6 * 2**n for n in range(1, 15)]  # from the solvers' tolerance up to 2%


class Round(NamedTuple):
    best: Candidate | None
    bound: float  # on all designs within the shortlist
    ending: Ending


class _Verdict(Enum):
    SOUND = auto()
    UNDERRATED = auto()  # the model took an open station for safer than it is
    NEAR_MISS = auto()  # only the solver's tolerance let it through


def solve_milp(
    problem: Problem, shortlist: Shortlist, start: Candidate | None, effort: Effort, solver: Any
) -> Round:
    """The best design found within the shortlist, by the effort's cutoff at the latest."""

    def solve() -> Round:
        model = OptionModel(problem, shortlist)
        return solve_verified(problem, model, start, effort, solver)

    return finished_by(effort.cutoff, solve) or Round(None, -math.inf, Ending.STOPPED)


def solve_verified(
    problem: Problem, model: OptionModel, best: Candidate | None, effort: Effort, solver: Any
) -> Round:
    """A design that fails the check is cut off, and the model is solved again."""
    bound, repairs = -math.inf, _Repairs(problem, model)
    while True:
        model.start_from(best)
        outcome = _run(model, effort, solver)
        if not repairs.has_tightened:  # a tightened model proves nothing about the true one
            bound = max(bound, model.bound_of(outcome))
        if not outcome.has_solution:
            repairs.refuse_dead_end(best, outcome)
            return Round(best, bound, outcome.ending)
        choice = model.choice()
        candidate = problem.checked(choice)
        if candidate and (best is None or candidate.value < best.value):
            best = candidate
        verdict = _judge(problem, model, choice, candidate)
        if verdict is _Verdict.SOUND:
            return Round(best, bound, outcome.ending)
        if outcome.ending is Ending.STOPPED or time.monotonic() >= effort.deadline:
            return Round(best, bound, Ending.STOPPED)
        if verdict is _Verdict.UNDERRATED:
            model.open.correct(choice)
        else:
            repairs.rule_out(choice)


def _run(model: OptionModel, effort: Effort, solver: Any) -> Outcome:
    """Where the solver cannot tell infeasible from unbounded, a run without objective does."""
    outcome = run_solver(model.pyomo, model.suited(effort), solver)
    if outcome.ending is Ending.INFEASIBLE_OR_UNBOUNDED:
        model.drop_objective()
        outcome = run_solver(model.pyomo, replace(effort, nodes=None), solver)
        if outcome.has_solution:
            outcome = Outcome(Ending.UNBOUNDED)
        elif outcome.ending is Ending.STOPPED:
            outcome = Outcome(Ending.STOPPED)  # without the bound, which is on no objective
        else:
            outcome = Outcome(Ending.INFEASIBLE)
    if outcome.ending is Ending.UNBOUNDED:
        raise InputError("The model's objective is unbounded. Bound the variables that it rewards.")
    return outcome


def _judge(
    problem: Problem, model: OptionModel, choice: Choice, candidate: Candidate | None
) -> _Verdict:
    if candidate and not problem.weights.measure.any():
        return _Verdict.SOUND
    if len(model.open.underrated(choice)):
        return _Verdict.UNDERRATED
    return _Verdict.SOUND if candidate else _Verdict.NEAR_MISS


class _Repairs:
    """Near misses are excluded one by one. If they keep coming, their rows are tightened."""

    def __init__(self, problem: Problem, model: OptionModel) -> None:
        self._problem, self._model = problem, model
        self._exclusions_left = _MOST_EXCLUSIONS if model.is_all_listed else 0
        self._tightenings = iter(_TIGHTENINGS)
        self._tightened: list[str] = []

    @property
    def has_tightened(self) -> bool:
        return bool(self._tightened)

    def rule_out(self, choice: Choice) -> None:
        if self._exclusions_left:
            self._exclusions_left -= 1
            self._model.exclude_solution()
            return
        is_broken = self._problem.broken_rows(choice)
        self._tightened = self._problem.rows.names[is_broken].tolist()
        if (amount := next(self._tightenings, None)) is None:
            raise self._failure()
        self._model.tighten(is_broken, amount)

    def refuse_dead_end(self, best: Candidate | None, outcome: Outcome) -> None:
        """With users' variables, tightening may shut out every design where one does exist."""
        is_shut_out = self.has_tightened and outcome.ending is Ending.INFEASIBLE
        if is_shut_out and best is None and not self._model.is_all_listed:
            raise self._failure()

    def _failure(self) -> SolverError:
        return SolverError(
            f"The solver's designs keep {some(dict.fromkeys(self._tightened))} only within its "
            "tolerances. Bring the coefficients there closer together; a big M is the usual cause."
        )
