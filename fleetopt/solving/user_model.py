"""Build the Pyomo model that users edit from an instance, and solve it to a design."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.progress import stage
from fleetopt.core.reporter import reporting_unless_configured
from fleetopt.core.words import some
from fleetopt.designs.design import Design, Finding
from fleetopt.instance.instance import Instance
from fleetopt.sizing.exact import solve_cases
from fleetopt.sizing.infeasible import refuse_contradictions
from fleetopt.sizing.milp.solver import find_solver
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import StopRule, checked_stop
from fleetopt.sizing.user_model.model import (
    ModelData,
    build,
    choose_case,
    has_built_objective,
    load,
    set_values,
)
from fleetopt.sizing.user_model.reading import active_objective
from fleetopt.sizing.user_model.to_problem import to_problem
from fleetopt.solving.floors import without_floors
from fleetopt.solving.lost_trips import docks_at_hand
from fleetopt.solving.question import Goal, ask
from fleetopt.solving.to_design import as_design, lost_trips_design
from fleetopt.tables.build import build_lost_trip_tables, tables_for
from fleetopt.tables.tables import Tables

_NO_BUDGET = "model.budget was switched off or changed, so the design promises no budget."


@dataclass(frozen=True)
class _Origin:
    """What a model remembers of where it came from."""

    instance: Instance
    data: ModelData
    budget_row: str | None  # as it was built
    notes: tuple[str, ...]


def build_model(
    instance: Instance,
    budget: float | None = None,
    *,
    model: str | None = None,
    tables: Tables | None = None,
    objective: str = "cost",
    max_lost_trips: float | None = None,
) -> Any:
    """The MILP as a Pyomo model, to edit and hand to `solve_model`. The arguments are `solve`'s.

    It has the variables `vehicles` and `docks`, indexed by `stations`, and the expression `cost`.
    Under a budget or `max_lost_trips`, `share` is each station's share of that. Where lost trips
    count, `lost_trips` has each station's.
    """
    question = ask(
        instance.replace(service=None) if instance.settings.service else instance,
        budget=budget,
        model=model,
        objective=objective,
        max_lost_trips=max_lost_trips,
    )
    if question.goal is Goal.NET_COST:
        raise InputError(
            "net-cost takes replays. Add model.lost_trips at a price to a model's cost."
        )
    instance = question.instance
    is_fewest = question.goal is Goal.FEWEST_LOST_TRIPS
    sites, notes = docks_at_hand(instance) if is_fewest else (SiteLimits.of(instance), [])
    refuse_contradictions(sites)
    if question.goal is Goal.BUDGET:
        tables = tables_for(instance, model, tables)
    else:
        tables = build_lost_trip_tables(instance)
    data = ModelData(tables, sites, question.target)

    stage("Building the model")
    built = build(data)
    if question.goal is Goal.MAX_LOST_TRIPS:
        lost = {station: data.unit * built.share[station] for station in built.stations}
        built.lost_trips = pyo.Expression(built.stations, initialize=lost)
    origin = _Origin(instance, data, _budget_row(built), tuple(notes))
    built._fleetopt = lambda: origin  # a function, so that `clone` shares it
    return built


def solve_model(
    model: Any, solver: Any = None, time_limit: float | None = None, *, gap: float = 0.0
) -> Design:
    """Solve a model from `build_model`, with HiGHS or another Pyomo solver, named or given.

    The solution is loaded into the model's variables. After `time_limit` seconds, or within a
    relative `gap` of the proven bound, the best design so far is returned as `feasible`.
    """
    stop = checked_stop(time_limit, gap or 0.0)
    if not hasattr(model, "_fleetopt"):
        raise InputError("solve_model takes a model that build_model made.")
    origin: _Origin = model._fleetopt()
    has_its_budget = _budget_row(model) == origin.budget_row
    budget = origin.data.budget if has_its_budget else None
    with reporting_unless_configured():
        solver = find_solver(solver)
        stage("Reading the model")
        problems = []
        for case in range(len(origin.data.sites.cases())):
            choose_case(model, origin.data, case)
            problems.append(to_problem(model, origin.data, budget or math.inf))
        case, solution = _solve(problems, stop, solver)
    problem = problems[case]
    choose_case(model, origin.data, case)
    load(model, origin.data, solution)
    set_values(problem.user_variables, solution.user_values.tolist())

    objective = active_objective(model)
    if objective.is_minimizing() and has_built_objective(model, origin.data, problem):
        design = _design(origin, replace(solution, bound=max(solution.bound or 0.0, 0.0)), budget)
    else:
        design = _design(origin, replace(solution, bound=None), budget)
        design = design.with_finding(_own_objective(objective, solution))
    notes = (*design.notes, *origin.notes, *([] if has_its_budget else [_NO_BUDGET]))
    return without_floors(replace(design, notes=notes), origin.instance)


def _budget_row(model: Any) -> str | None:
    row = model.component("budget")
    is_in_force = isinstance(row, pyo.Constraint) and row.active and not row.is_indexed()
    return str(row.expr) if is_in_force and "share" in model.component_map() else None


def _solve(problems: list[Problem], stop: StopRule, solver: Any) -> tuple[int, Solution]:
    problem = problems[0]
    if problem.nonlinear and solver is None:
        raise InputError(
            f"HiGHS takes only linear models, and {some(row.name for row in problem.nonlinear)} is "
            "not linear. Rewrite it, or give solve_model another solver."
        )
    # Solvers write to the user's variables, which a solve without an answer must not change.
    before = [variable.value for variable in problem.user_variables]
    try:
        return solve_cases(problems, stop, solver=solver)
    except InfeasibleError:
        message = "No design meets the budget, the limits and the added constraints."
        raise InfeasibleError(message) from None
    finally:
        set_values(problem.user_variables, before)


def _design(origin: _Origin, solution: Solution, budget: float | None) -> Design:
    tables = origin.data.tables
    if not tables.counts_trips:
        return as_design(origin.instance, tables, solution, "exact", budget)
    objective = "lost-trips" if origin.data.budget is None else "cost"
    return lost_trips_design(origin.instance, tables, solution, "exact", objective, budget)


def _own_objective(objective: Any, solution: Solution) -> Finding:
    value = float(pyo.value(objective))
    bound = None if solution.bound == -math.inf else solution.bound
    if bound and not objective.is_minimizing():
        bound = -bound
    text = f"The status is about the model's own objective, which comes to {value:,.10g}."
    if bound is not None and not solution.is_optimal:
        text += f" No design is {'below' if objective.is_minimizing() else 'above'} {bound:,.10g}."
    return Finding(text, {"objective_value": value, "objective_bound": bound})
