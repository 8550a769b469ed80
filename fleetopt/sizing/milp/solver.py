"""Hand a Pyomo model to a solver, through any of Pyomo's three interfaces."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from pyomo.common import dependencies as pyomo_globals
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.solvers.highs import Highs

from fleetopt.core.errors import InputError, SolverError
from fleetopt.core.words import printable, quoted

# Pyomo redirects the process's output while HiGHS runs, which two threads cannot do at once.
_one_at_a_time = threading.Lock()

# What HiGHS, Gurobi, CPLEX, CBC, GLPK, SCIP and Xpress call their time settings.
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


class SolverResult(NamedTuple):
    ending: Ending
    has_solution: bool = False  # if so, it has been loaded into the model
    bound: float = -math.inf  # on the objective, which is minimised


@dataclass(frozen=True)
class SolverSettings:
    """Which solver runs, when it may stop, and how HiGHS works. Times are by `time.monotonic`."""

    solver: Any = None  # a user's; None stands for HiGHS as fleetopt sets it up
    absolute_gap: float = 0.0
    nodes: int | None = None
    deadline: float = math.inf  # the solver is asked to stop
    kill_time: float = math.inf  # it is made to
    presolve: bool = True
    sub_mips: bool = True  # HiGHS' heuristics that solve a part of the model, with presolve


def find_solver(solver: Any) -> Any:
    """The Pyomo solver that is named or given."""
    if isinstance(solver, str):
        from pyomo.environ import SolverFactory

        name, solver = solver, SolverFactory(solver)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {quoted(name)}. Install it, or leave it out.")
    if solver is not None and not callable(getattr(solver, "solve", None)):
        raise InputError(f"{quoted(solver)} is no solver. Give a Pyomo solver, or the name of one.")
    return solver


def run_solver(model: Any, settings: SolverSettings) -> SolverResult:
    """Minimise. Raises SolverError if the solver fails."""
    with _one_at_a_time:
        solver, seconds = settings.solver, max(settings.deadline - time.monotonic(), 1e-3)
        try:
            if solver is None:
                return _run_current(model, Highs(), seconds, **_highs_config(settings))
            return _run_users(model, solver, min(seconds, _own_time_limit(solver)))
        except (SolverError, MemoryError):
            raise
        except Exception as error:
            raise SolverError(f"The solver failed: {printable(repr(error))}") from error


def _highs_config(settings: SolverSettings) -> dict[str, Any]:
    options: dict[str, Any] = {"parallel": "off", "presolve": "on" if settings.presolve else "off"}
    for heuristic in ("rens", "rins", "root_reduced_cost"):
        options[f"mip_heuristic_run_{heuristic}"] = settings.sub_mips
    if settings.nodes is not None:
        options["mip_max_nodes"] = settings.nodes
    gaps = {"rel_gap": 0.0, "abs_gap": settings.absolute_gap}
    return {"warmstart_discrete_vars": True, "solver_options": options, **gaps}


def _run_users(model: Any, solver: Any, seconds: float) -> SolverResult:
    from pyomo.contrib.appsi.base import LegacySolverInterface, Solver

    # Some interfaces write a call's arguments into the user's solver object.
    config = getattr(solver, "config", None)
    names = ("time_limit", "load_solution", "load_solutions")
    saved = {name: getattr(config, name) for name in names if hasattr(config, name)}
    try:
        if isinstance(solver, LegacySolverWrapper | LegacySolverInterface):
            return _run_legacy(model, solver, seconds)
        if isinstance(solver, SolverBase):
            return _run_current(model, solver, seconds)
        if isinstance(solver, Solver):
            return _run_appsi(model, solver, seconds)
        return _run_legacy(model, solver, float(np.ceil(seconds)))  # programs take whole seconds
    finally:
        for name, value in saved.items():
            setattr(config, name, value)


def _run_current(model: Any, solver: Any, seconds: float, **config: Any) -> SolverResult:
    if seconds < math.inf:
        config["time_limit"] = seconds
    run = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **config
    )
    load = None if run.incumbent_objective is None else run.solution_loader.load_vars
    return _result(run.termination_condition.name, run.objective_bound, load)


def _run_appsi(model: Any, solver: Any, seconds: float) -> SolverResult:
    solver.config.load_solution = False
    solver.config.time_limit = seconds if seconds < math.inf else None
    run = solver.solve(model)
    load = None if run.best_feasible_objective is None else run.solution_loader.load_vars
    return _result(run.termination_condition.name, run.best_objective_bound, load)


def _run_legacy(model: Any, solver: Any, seconds: float) -> SolverResult:
    limit = {} if seconds == math.inf else {"timelimit": int(seconds) if seconds >= 1 else seconds}
    run = solver.solve(model, load_solutions=False, **limit)
    word = str(run.solver.termination_condition)
    # With this word, CBC hands over the LP relaxation, which is no design.
    has_solution = len(run.solution) > 0 and word != "intermediateNonInteger"
    if word == "other" and has_solution:  # as CBC ends at its limit on solutions
        word = "feasible"
    run.solver.status = "ok"  # or Pyomo prints a warning as it loads a stopped search's design
    load = (lambda: model.solutions.load_from(run)) if has_solution else None
    return _result(word, run.problem.lower_bound, load)


def _result(word: str, bound: Any, load_solution: Callable[[], None] | None) -> SolverResult:
    ending = _ENDINGS.get(word)
    if ending is None or (ending is Ending.FINISHED and not load_solution):
        raise SolverError(f"The solver failed: it ended as {quoted(word)}, with no usable design.")
    if ending not in (Ending.FINISHED, Ending.STOPPED):
        return SolverResult(ending)
    if load_solution:
        load_solution()
    is_known = isinstance(bound, int | float) and math.isfinite(bound) and word != "locallyOptimal"
    return SolverResult(ending, bool(load_solution), bound if is_known else -math.inf)


def _own_time_limit(solver: Any) -> float:
    options = getattr(solver, "options", None) or {}
    limits = [value for name, value in options.items() if name.lower() in _TIME_OPTIONS]
    limits.append(getattr(getattr(solver, "config", None), "time_limit", None))
    return min((float(limit) for limit in limits if limit is not None), default=math.inf)


def _start_afresh() -> None:
    """A forked process needs locks of its own.

    It has none of the threads that may have held ours. Pyomo's is shared between processes, so it
    would stay held for the parent too if this one were killed at the wrong moment.
    """
    global _one_at_a_time
    _one_at_a_time = threading.Lock()
    pyomo_globals.capture_output_lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
