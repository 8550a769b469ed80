"""From a question to a design."""

from fleetopt.core.errors import InputError
from fleetopt.designs.design import Design
from fleetopt.instance.instance import Instance
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import METHODS, Sizer
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule, checked_stop
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.extras import with_cost_floor, with_replay, with_worth_of_vans
from fleetopt.solving.lost_trips import fewest_lost_trips, within_allowance
from fleetopt.solving.question import Goal, Question, ask, require_choice
from fleetopt.solving.service.share import serve_share
from fleetopt.solving.to_design import as_design
from fleetopt.solving.today import with_before, with_changes, with_gain_curve, with_spare_vehicles
from fleetopt.tables.build import tables_for
from fleetopt.tables.tables import Tables


def solve(
    instance: Instance,
    budget: float | None = None,
    *,
    service: float | None = None,
    max_lost_trips: float | None = None,
    objective: str | None = None,
    vehicles: int | None = None,
    add_vehicles: int | None = None,
    add_docks: int | None = None,
    move_docks: int | None = None,
    vans: int | None = None,
    method: str = "exact",
    model: str | None = None,
    tables: Tables | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
) -> Design:
    """The cheapest design within a `budget` of failure probability, for a `service` share of
    riders or within `max_lost_trips`; or with `objective="lost-trips"` the one that loses fewest.

    Without any of these, the instance's share or budget holds. `vehicles` (the whole fleet),
    `add_vehicles`, `add_docks` and `move_docks` set limits, keep the other docks as they are,
    and on their own ask for the fewest lost trips. `vans` work from 6 to 21.

    The exact method may stop early, after `time_limit` seconds of search or within a relative
    `gap` of the proven bound. A proof that drags on is given up within 0.1%, unless `gap` is 0.
    Raises `InfeasibleError` when no design meets the limits.
    """
    stop = checked_stop(time_limit, gap)
    if tables is not None:
        model = tables_for(instance, model, tables).model
    question = ask(
        instance,
        budget=budget,
        service=service,
        max_lost_trips=max_lost_trips,
        objective=objective,
        model=model,
        vehicles=vehicles,
        add_vehicles=add_vehicles,
        add_docks=add_docks,
        move_docks=move_docks,
        vans=vans,
    )
    groundwork = DemandCache(question.instance, tables)
    return explained(answer(question, groundwork, method, stop), question, groundwork, stop)


def answer(
    question: Question,
    groundwork: DemandCache,
    method: str = "exact",
    stop: StopRule = DEFAULT_STOP,
) -> Design:
    """The design alone, without what `explained` adds."""
    require_method(question.goal, method)
    instance, target = question.instance, question.target
    if target is None:
        design = fewest_lost_trips(instance, groundwork.lost_trip_tables, stop)
    elif question.goal is Goal.SERVICE:
        design = serve_share(instance, groundwork, target, method, stop)
    elif question.goal is Goal.MAX_LOST_TRIPS:
        design = within_allowance(instance, groundwork.lost_trip_tables, target, method, stop)
    else:
        tables = groundwork.failure_tables(instance.settings.model)
        design = cheapest(instance, tables, method, stop)
    return design.with_notes(*question.notes)


def explained(
    design: Design, question: Question, groundwork: DemandCache, stop: StopRule = DEFAULT_STOP
) -> Design:
    """The design with all that helps to judge it. Each step may solve or replay again."""
    instance = question.instance
    if question.goal is Goal.BUDGET:
        return with_changes(with_cost_floor(design, instance, groundwork), instance)
    tables = groundwork.lost_trip_tables
    if question.goal is Goal.FEWEST_LOST_TRIPS:
        design = with_before(with_spare_vehicles(design, instance), instance, tables, stop)
    # A design for a share has been walked already, and a time limit leaves no time for it.
    simulates = question.goal is not Goal.SERVICE and stop.seconds is None
    design = with_replay(design, instance, groundwork, or_simulation=simulates)
    if question.goal is Goal.SERVICE:
        design = with_worth_of_vans(design, instance, groundwork, stop)
    design = with_changes(design, instance)
    if question.goal is Goal.FEWEST_LOST_TRIPS:
        design = with_gain_curve(design, instance, tables, stop)
    return design


def cheapest(
    instance: Instance, tables: Tables, method: str, stop: StopRule = DEFAULT_STOP
) -> Design:
    """Within the instance's budget of failure probability."""
    budget = instance.settings.budget
    solution = Sizer(tables, SiteLimits.of(instance)).least_cost(budget, method, stop)
    return as_design(instance, tables, solution, method, budget)


def require_method(goal: Goal, method: str) -> None:
    require_choice("method", method, METHODS)
    if goal is Goal.FEWEST_LOST_TRIPS and method != "exact":
        raise InputError(
            f"The {method} method sizes for a budget or a share. For lost-trips, use exact."
        )
