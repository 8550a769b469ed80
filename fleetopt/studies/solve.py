"""From an instance to a design."""

from dataclasses import replace

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import quoted, some
from fleetopt.instance.instance import Instance, configured
from fleetopt.sizing.baselines import equal, heuristic
from fleetopt.sizing.design import Design
from fleetopt.sizing.exact import Stop, checked_stop, solve_exact
from fleetopt.sizing.floor import cost_floor
from fleetopt.sizing.infeasible import over_budget, refuse_contradictions
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.sites import Sites
from fleetopt.studies.designs import as_design
from fleetopt.studies.lost_trips import fewest_lost_trips
from fleetopt.studies.today import with_before, with_changes, with_gain_curve
from fleetopt.tables.build import build_lost_trip_tables, tables_for
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tables

METHODS = ("exact", "heuristic", "equal")
OBJECTIVES = ("cost", "lost-trips")


def solve(
    instance: Instance,
    budget: float | None = None,
    *,
    method: str = "exact",
    model: str | None = None,
    objective: str = "cost",
    tables: Tables | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
) -> Design:
    """The cheapest design within the budget, or the one that loses fewest trips.

    `budget` and `model` default to the instance's. The exact method may stop early, after
    `time_limit` seconds of search or within a relative `gap` of the proven bound. A proof
    that drags on is given up within 0.1%, unless `gap` is 0.
    Raises `InfeasibleError` when no design meets the limits.
    """
    require_choice("method", method, METHODS)
    require_choice("objective", objective, OBJECTIVES)
    stop = checked_stop(time_limit, gap)
    instance = configured(instance, budget=budget, model=model)
    sites = Sites.of(instance)
    refuse_contradictions(sites)
    if objective == "lost-trips":
        if method != "exact":
            raise InputError(f"The {method} method sizes for a budget. For lost-trips, use exact.")
        lost = build_lost_trip_tables(instance)
        design = with_before(fewest_lost_trips(instance, lost, stop), instance, lost, stop)
        return with_gain_curve(with_changes(design, instance), instance, lost, stop)
    tables = tables_for(instance, model, tables)
    design = cheapest(instance, tables, method, stop)
    if method == "exact" and isinstance(tables, PoissonTables) and sites.is_plain:
        stage("Computing the cost floor")
        return replace(design, cost_floor=cost_floor(tables, sites.costs, instance.settings.budget))
    return design


def cheapest(instance: Instance, tables: Tables, method: str, stop: Stop | None = None) -> Design:
    """`solve` for studies, which have checked their arguments and need no floor."""
    sites, budget = Sites.of(instance), instance.settings.budget
    refuse_contradictions(sites)
    if method == "exact":
        solution = solve_exact(Problem(tables, sites, budget), stop or Stop())
        if solution is None:
            raise over_budget(tables, sites, budget)
    else:
        solution = {"heuristic": heuristic, "equal": equal}[method](tables, sites, budget)
    return as_design(instance, tables, solution, method, budget)


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"The {name} {quoted(value)} is unknown. Give one of {some(choices)}.")
