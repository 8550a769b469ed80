"""The only module that hands a Pyomo model to a solver."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.solvers.highs import Highs

from fleetopt.core.errors import InputError, SolverError
from fleetopt.core.words import printable, quoted

# Pyomo redirects the process's output while HiGHS runs, which two threads cannot do at once.
_one_at_a_time = threading.Lock()

# What HiGHS, Gurobi, CPLEX, CBC, GLPK, SCIP and Xpress call their time limits.
_TIME_OPTIONS = ("time_limit", "timelimit", "sec", "seconds", "tmlim", "limits/time", "maxtime")


class Ending(Enum):
    FINISHED = auto()
    STOPPED = auto()  # at a limit on time or work
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()


# The words of Pyomo's three interfaces. Any other is a failure.
_WORDS = {
    Ending.FINISHED: "convergenceCriteriaSatisfied optimal globallyOptimal locallyOptimal",
    Ending.STOPPED: "maxTimeLimit iterationLimit maxIterations maxEvaluations objectiveLimit "
    "minFunctionValue feasible intermediateNonInteger interrupted userInterrupt resourceInterrupt",
    Ending.INFEASIBLE: "provenInfeasible infeasible",
    Ending.UNBOUNDED: "unbounded",
    Ending.INFEASIBLE_OR_UNBOUNDED: "infeasibleOrUnbounded",
}
_ENDINGS = {word: ending for ending, words in _WORDS.items() for word in words.split()}


class Outcome(NamedTuple):
    ending: Ending
    has_solution: bool = False  # if so, it has been loaded into the model
    bound: float = -math.inf  # on the objective, which is minimised


@dataclass(frozen=True)
class Effort:
    """When a solve may stop, and how HiGHS goes about it. Times are by `time.monotonic`."""

    absolute_gap: float = 0.0
    nodes: int | None = None
    deadline: float = math.inf  # the solver is asked to stop
    cutoff: float = math.inf  # it is made to
    presolve: bool = True
    sub_mips: bool = True  # HiGHS' heuristics that solve a part of the model, with presolve


def find_solver(solver: Any) -> Any:
    """The Pyomo solver that is named or given. None stands for HiGHS as fleetopt sets it up."""
    if isinstance(solver, str):
        from pyomo.environ import SolverFactory

        name, solver = solver, SolverFactory(solver)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {quoted(name)}. Install it, or leave it out.")
    if solver is not None and not callable(getattr(solver, "solve", None)):
        raise InputError(f"{quoted(solver)} is no solver. Give a Pyomo solver, or the name of one.")
    return solver


def run_solver(model: Any, effort: Effort, solver: Any = None) -> Outcome:
    """Minimise. Raises SolverError if the solver fails."""
    with _one_at_a_time:
        seconds = max(effort.deadline - time.monotonic(), 1e-3)
        try:
            if solver is None:
                return _run_highs(model, effort, seconds)
            with _settings_kept(solver):
                return _run_other(model, solver, min(seconds, _own_time_limit(solver)))
        except (SolverError, MemoryError):
            raise
        except Exception as error:
            raise SolverError(f"The solver failed: {printable(repr(error))}") from error


def _run_highs(model: Any, effort: Effort, seconds: float) -> Outcome:
    options: dict[str, Any] = {"parallel": "off", "presolve": "on" if effort.presolve else "off"}
    for heuristic in ("rens", "rins", "root_reduced_cost"):
        options[f"mip_heuristic_run_{heuristic}"] = effort.sub_mips
    if effort.nodes is not None:
        options["mip_max_nodes"] = effort.nodes
    gaps = {"rel_gap": 0.0, "abs_gap": effort.absolute_gap}
    return _run_current(
        model, Highs(), seconds, warmstart_discrete_vars=True, solver_options=options, **gaps
    )


def _run_other(model: Any, solver: Any, seconds: float) -> Outcome:
    from pyomo.contrib.appsi.base import LegacySolverInterface, Solver

    if not isinstance(solver, LegacySolverWrapper | LegacySolverInterface):
        if isinstance(solver, SolverBase):
            return _run_current(model, solver, seconds)
        if isinstance(solver, Solver):
            return _run_appsi(model, solver, seconds)
        seconds = float(np.ceil(seconds))  # programs take whole seconds
    return _run_legacy(model, solver, seconds)


def _run_current(model: Any, solver: Any, seconds: float, **config: Any) -> Outcome:
    if seconds < math.inf:
        config["time_limit"] = seconds
    results = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **config
    )
    has_solution = results.incumbent_objective is not None
    outcome = _outcome(results.termination_condition.name, has_solution, results.objective_bound)
    if outcome.has_solution:
        results.solution_loader.load_vars()
    return outcome


def _run_appsi(model: Any, solver: Any, seconds: float) -> Outcome:
    solver.config.load_solution = False
    solver.config.time_limit = seconds if seconds < math.inf else None
    results = solver.solve(model)
    has_solution = results.best_feasible_objective is not None
    ending = results.termination_condition.name
    outcome = _outcome(ending, has_solution, results.best_objective_bound)
    if outcome.has_solution:
        results.solution_loader.load_vars()
    return outcome


def _run_legacy(model: Any, solver: Any, seconds: float) -> Outcome:
    limit = {} if seconds == math.inf else {"timelimit": int(seconds) if seconds >= 1 else seconds}
    results = solver.solve(model, load_solutions=False, **limit)
    ending = str(results.solver.termination_condition)
    outcome = _outcome(ending, len(results.solution) > 0, results.problem.lower_bound)
    if outcome.has_solution:
        model.solutions.load_from(results)
    return outcome


def _outcome(word: str, has_solution: bool, bound: Any) -> Outcome:
    ending = _ENDINGS.get(word)
    if ending is None or (ending is Ending.FINISHED and not has_solution):
        raise SolverError(f"The solver failed: it ended as {quoted(word)}, with no usable design.")
    if ending not in (Ending.FINISHED, Ending.STOPPED):
        return Outcome(ending)
    is_known = isinstance(bound, int | float) and math.isfinite(bound) and word != "locallyOptimal"
    return Outcome(ending, has_solution, bound if is_known else -math.inf)


def _own_time_limit(solver: Any) -> float:
    options = getattr(solver, "options", None) or {}
    limits = [value for name, value in options.items() if name.lower() in _TIME_OPTIONS]
    limits.append(getattr(getattr(solver, "config", None), "time_limit", None))
    return min((float(limit) for limit in limits if limit is not None), default=math.inf)


@contextlib.contextmanager
def _settings_kept(solver: Any) -> Iterator[None]:
    """Some interfaces write a call's arguments into the user's solver object."""
    config = getattr(solver, "config", None)
    names = ("time_limit", "load_solution", "load_solutions")
    saved = {name: getattr(config, name) for name in names if hasattr(config, name)}
    try:
        yield
    finally:
        for name, value in saved.items():
            setattr(config, name, value)


def _start_afresh() -> None:
    """A forked process has none of the threads that may have held the lock."""
    global _one_at_a_time
    _one_at_a_time = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
