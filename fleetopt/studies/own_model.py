"""The Pyomo model that users edit, built from an instance and solved to a design."""

from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance, configured
from fleetopt.sizing.design import Design
from fleetopt.sizing.exact import checked_stop
from fleetopt.sizing.infeasible import refuse_contradictions
from fleetopt.sizing.open_model import build_open_model, solve_open_model
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.sites import Sites
from fleetopt.studies.designs import as_design
from fleetopt.tables.build import tables_for
from fleetopt.tables.tables import Tables


def build_model(
    instance: Instance,
    budget: float | None = None,
    *,
    model: str | None = None,
    tables: Tables | None = None,
) -> Any:
    """The MILP as a Pyomo model, to edit and hand to `solve_model`.

    It has the variables `vehicles`, `docks` and `share` (of the budget), indexed by `stations`,
    and the expression `cost`.
    """
    instance = configured(instance, budget=budget, model=model)
    sites = Sites.of(instance)
    refuse_contradictions(sites)
    problem = Problem(tables_for(instance, model, tables), sites, instance.settings.budget)
    stage("Building the model")
    built = build_open_model(problem)
    built._fleetopt = lambda: (instance, problem)  # a function, so that `clone` shares it
    return built


def solve_model(model: Any, solver: Any = None, time_limit: float | None = None) -> Design:
    """Solve a model from `build_model`, with HiGHS or another Pyomo solver, named or given."""
    if not hasattr(model, "_fleetopt"):
        raise InputError("solve_model takes a model that build_model made.")
    instance, problem = model._fleetopt()
    stage("Solving the model")
    solution = solve_open_model(model, problem, checked_stop(time_limit, None).seconds, solver)
    return as_design(instance, problem.tables, solution, "exact", problem.budget)
