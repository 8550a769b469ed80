"""The only module that talks to a solver."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.solvers.highs import Highs

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted

# Pyomo redirects the process's output while HiGHS runs, which two threads cannot do at once.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """If `has_solution`, it has been loaded into the model."""

    has_solution: bool
    bound: float  # on the objective; infinite when the model is proven infeasible

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf


@dataclass(frozen=True)
class Effort:
    """When a solve may stop."""

    absolute_gap: float = 0.0
    seconds: float | None = None
    nodes: int | None = None
    first_solution: bool = False
    presolve: bool = True
    sub_mips: bool = True  # HiGHS' heuristics that solve a part of the model, with presolve


def run_solver(model: Any, effort: Effort, solver: Any = None) -> Outcome:
    """Solve with HiGHS, or with the Pyomo solver given by name or as an object."""
    if isinstance(solver, str):
        from pyomo.environ import SolverFactory

        name, solver = solver, SolverFactory(solver)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {quoted(name)}. Install it, or leave it out.")
    with _ONE_AT_A_TIME:
        if solver is None:
            return _run_highs(model, effort)
        if isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper):
            return _run_current(model, solver, time_limit=effort.seconds)
        return _run_legacy(model, solver, effort)


def _run_highs(model: Any, effort: Effort) -> Outcome:
    options: dict[str, Any] = {"parallel": "off", "presolve": "on" if effort.presolve else "off"}
    for heuristic in ("rens", "rins", "root_reduced_cost"):
        options[f"mip_heuristic_run_{heuristic}"] = effort.sub_mips
    if effort.nodes is not None:
        options["mip_max_nodes"] = effort.nodes
    if effort.first_solution:
        options["mip_max_improving_sols"] = 1
    return _run_current(
        model,
        Highs(),
        rel_gap=0.0,
        abs_gap=effort.absolute_gap,
        time_limit=effort.seconds,
        warmstart_discrete_vars=True,
        solver_options=options,
    )


def _run_current(model: Any, solver: Any, **config: Any) -> Outcome:
    results = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **config
    )
    has_solution = results.incumbent_objective is not None
    if has_solution:
        results.solution_loader.load_vars()
    return _outcome(results.termination_condition.name, has_solution, results.objective_bound)


def _run_legacy(model: Any, solver: Any, effort: Effort) -> Outcome:
    limit = {} if effort.seconds is None else {"timelimit": math.ceil(effort.seconds)}
    results = solver.solve(model, load_solutions=False, **limit)
    ending = results.solver.termination_condition.name
    has_solution = len(results.solution) > 0 and "infeasible" not in ending
    if has_solution:
        model.solutions.load_from(results)
    is_maximised = results.problem.sense == -1
    bound = results.problem.upper_bound if is_maximised else results.problem.lower_bound
    return _outcome(ending, has_solution, bound)


def _outcome(ending: str, has_solution: bool, bound: float | None) -> Outcome:
    if ending in ("provenInfeasible", "infeasible", "infeasibleOrUnbounded"):
        return Outcome(False, math.inf)
    if ending == "unbounded":
        raise InputError("The model's objective is unbounded. Bound the variables it rewards.")
    is_known = isinstance(bound, int | float) and math.isfinite(bound)
    return Outcome(has_solution, bound if is_known and bound is not None else -math.inf)


class CuttingPlanes:
    """The highest point under a growing set of planes: a tiny LP, solved hundreds of times."""

    def __init__(self, dimensions: int) -> None:
        self._dimensions = dimensions
        self._highs = highspy.Highs()
        self._highs.silent()
        for _ in range(dimensions):
            self._highs.addVar(0, 0)
        self._highs.addVar(-highspy.kHighsInf, highspy.kHighsInf)
        self._highs.changeColCost(dimensions, -1)
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._highs.setOptionValue(option, 1e-10)

    def add(self, height: float, slopes: Floats) -> None:
        size = self._dimensions + 1
        columns, weights = np.arange(size, dtype=np.int32), np.append(-slopes, 1.0)
        self._highs.addRow(-highspy.kHighsInf, height, size, columns, weights)

    def highest(self, box: float) -> tuple[Floats, float]:
        """The best point with every coordinate from 0 to `box`, and the height there."""
        for column in range(self._dimensions):
            self._highs.changeColBounds(column, 0, box)
        self._highs.run()
        *point, height = self._highs.getSolution().col_value
        return np.clip(point, 0, box), height
