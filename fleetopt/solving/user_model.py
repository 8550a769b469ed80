"""The Pyomo model that users edit, built from an instance and solved to a design."""

from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.reporter import reporting_unless_configured
from fleetopt.designs.design import Design, Finding
from fleetopt.instance.instance import Instance
from fleetopt.sizing.infeasible import refuse_contradictions
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import checked_stop
from fleetopt.sizing.user_model.model import Blueprint, build
from fleetopt.sizing.user_model.solving import Answer, solve_edited
from fleetopt.solving.lost_trips import docks_at_hand
from fleetopt.solving.question import Goal, ask
from fleetopt.solving.to_design import as_design, lost_trips_design
from fleetopt.tables.build import build_lost_trip_tables, tables_for
from fleetopt.tables.poisson import LostTripTables
from fleetopt.tables.tables import Tables

_NO_BUDGET = "model.budget was switched off or changed, so the design promises no budget."


@dataclass(frozen=True)
class _Origin:
    """What a model remembers of where it came from."""

    instance: Instance
    blueprint: Blueprint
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
    instance = question.instance
    is_fewest = question.goal is Goal.FEWEST_LOST_TRIPS
    sites, notes = docks_at_hand(instance) if is_fewest else (SiteLimits.of(instance), [])
    refuse_contradictions(sites)
    if question.goal is Goal.BUDGET:
        tables = tables_for(instance, model, tables)
    else:
        tables = build_lost_trip_tables(instance)
    blueprint = Blueprint(tables, sites, question.target, "lost_trips" if is_fewest else "share")

    stage("Building the model")
    built = build(blueprint)
    if question.goal is Goal.MAX_LOST_TRIPS:
        lost = {station: blueprint.unit * built.share[station] for station in built.stations}
        built.lost_trips = pyo.Expression(built.stations, initialize=lost)
    origin = _Origin(instance, blueprint, _budget_row(built), tuple(notes))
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
    budget = origin.blueprint.budget if has_its_budget else None
    with reporting_unless_configured():
        answer = solve_edited(model, origin.blueprint, budget, stop, solver)
    design = _design(origin, answer, budget)
    if answer.has_own_objective:
        design = design.with_finding(_own_objective(model, answer))
    notes = (*design.notes, *origin.notes, *([] if has_its_budget else [_NO_BUDGET]))
    return replace(design, notes=notes)


def _budget_row(model: Any) -> str | None:
    row = model.component("budget")
    is_in_force = isinstance(row, pyo.Constraint) and row.active and not row.is_indexed()
    return str(row.expr) if is_in_force and "share" in model.component_map() else None


def _design(origin: _Origin, answer: Answer, budget: float | None) -> Design:
    tables = origin.blueprint.tables
    if not isinstance(tables, LostTripTables):
        return as_design(origin.instance, tables, answer.solution, "exact", budget)
    objective = "lost-trips" if origin.blueprint.budget is None else "cost"
    return lost_trips_design(origin.instance, tables, answer.solution, "exact", objective, budget)


def _own_objective(model: Any, answer: Answer) -> Finding:
    [objective] = model.component_data_objects(pyo.Objective, active=True)
    value = float(pyo.value(objective))
    text = f"The status is about the model's own objective, which comes to {value:,.10g}."
    if answer.bound is not None and not answer.solution.is_optimal:
        side = "below" if objective.is_minimizing() else "above"
        text += f" No design is {side} {answer.bound:,.10g}."
    return Finding(text, {"objective_value": value, "objective_bound": answer.bound})
