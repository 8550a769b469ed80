"""Solving a user's model by the exact method, and leaving the answer in it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import some
from fleetopt.sizing.exact import solve_exact
from fleetopt.sizing.milp.solver import find_solver
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.questions import least_cost_problem, least_measure_problem
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.sizing.user_model.folding import problem_of
from fleetopt.sizing.user_model.model import Blueprint, load


@dataclass(frozen=True)
class Answer:
    solution: Solution  # it has a bound only if the objective is the one that was built
    has_own_objective: bool
    bound: float | None  # on the model's objective, in the user's sense


def solve_edited(
    model: Any, blueprint: Blueprint, budget: float | None, stop: StopRule, solver: Any
) -> Answer:
    """`budget` is the blueprint's if the model still has its budget row, and else None."""
    solver = find_solver(solver)
    stage("Reading the model")
    problem, sign = problem_of(model, blueprint, budget or math.inf)
    if problem.opaque and solver is None:
        raise InputError(
            f"HiGHS takes only linear models, and {some(row.name for row in problem.opaque)} is "
            "not linear. Rewrite it, or give solve_model another solver."
        )
    solution = _solve_keeping_values(problem, stop, solver)
    load(model, blueprint, solution)
    _set_values(problem.own, solution.own.tolist())
    bound = None if solution.bound in (None, -math.inf) else solution.bound
    if _has_built_objective(model, blueprint, problem) and sign == 1:
        bound = max(bound or 0.0, 0.0)
        return Answer(replace(solution, bound=bound), False, bound)
    return Answer(replace(solution, bound=None), True, bound and sign * bound)


def _solve_keeping_values(problem: Problem, stop: StopRule, solver: Any) -> Solution:
    """Solvers write to the user's variables, which a solve without an answer must not change."""
    before = [variable.value for variable in problem.own]
    try:
        return solve_exact(problem, stop, solver=solver)
    except InfeasibleError:
        raise InfeasibleError(
            "No design meets the budget, the limits and the added constraints."
        ) from None
    finally:
        _set_values(problem.own, before)


def _set_values(variables: tuple[Any, ...], values: list[Any]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)


def _has_built_objective(model: Any, blueprint: Blueprint, problem: Problem) -> bool:
    """Whether the objective still is the cost, or the measure, as `Design` reports it."""
    tables, sites = blueprint.tables, blueprint.sites
    if blueprint.budget is None:
        built = least_measure_problem(tables, sites)
    else:
        built = least_cost_problem(tables, sites, blueprint.budget)
    # Fixed variables were read as numbers, and so have moved into the constant.
    variables = np.concatenate(blueprint.variables(model))
    fixed = np.array([x.value if x.fixed else np.nan for x in variables], dtype=float)
    weights = np.where(np.isnan(fixed), built.objective, 0)
    constant = built.constant + np.nansum(built.objective * fixed)
    return math.isclose(problem.constant, constant, abs_tol=1e-9) and np.allclose(
        problem.objective, np.append(weights, np.zeros(len(problem.own))), rtol=1e-12, atol=0
    )
