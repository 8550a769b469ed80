"""Answer a question with a design, and add what helps to judge the design."""

from typing import Unpack

from fleetopt.core.errors import InputError, require_choice
from fleetopt.core.progress import warn
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import carries_over
from fleetopt.sizing.sizer import METHODS
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule, checked_stop
from fleetopt.solving import against_today as today
from fleetopt.solving.budget import with_cost_floor, within_budget
from fleetopt.solving.floors import without_floors
from fleetopt.solving.keywords import Goal, SolveKeywords, shows_keywords
from fleetopt.solving.lost_trips import fewest_lost_trips, within_allowance
from fleetopt.solving.own_days import checked_on_own_days
from fleetopt.solving.question import Question, ask
from fleetopt.solving.replayed import with_cost_per_trip, with_replay, with_worth_of_vans
from fleetopt.solving.searched import by_search
from fleetopt.tables.build import tables_for
from fleetopt.tables.tables import Tables

_SOLVERS = {
    Goal.BUDGET: within_budget,
    Goal.MAX_LOST_TRIPS: within_allowance,
    Goal.SERVICE: by_search,
    Goal.MOST_RIDERS: by_search,
    Goal.NET_COST: by_search,
    Goal.FEWEST_LOST_TRIPS: fewest_lost_trips,
}


@shows_keywords(SolveKeywords)
def solve(
    instance: Instance,
    budget: float | None = None,
    *,
    method: str = "exact",
    tables: Tables | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Design:
    """The cheapest design within a `budget` of failure probability, for a `service` share of
    riders or within `max_lost_trips`; or with `objective="lost-trips"` the one that loses fewest.
    With `objective="net-cost"`, each rider lost costs `costs.rider`, and the sum is least.

    Without any of these, the instance's share or budget holds. `vehicles` (the whole fleet),
    `add_vehicles`, `add_docks` and `move_docks` set limits, keep the other docks as they are,
    and on their own ask for the fewest lost trips. `vans` work from 6 to 21, and `shifts` is a
    file of others. With `vans="auto"` the shifts are chosen too, for a `service` or for the most
    riders at a `max_cost` a year. `invest` limits the investment, with any question.

    The exact method may stop early, after `time_limit` seconds of search or within a relative
    `gap` of the proven bound. A proof that drags on is given up within 0.1%, unless `gap` is 0.
    Raises `InfeasibleError` when no design meets the limits.
    """
    stop = checked_stop(time_limit, gap)
    if tables is not None:
        keywords["model"] = tables_for(instance, keywords.get("model"), tables).model
    question = ask(instance, budget, **keywords)
    cache = DemandCache(question.instance, tables)
    design = checked_on_own_days(answer(question, cache, method, stop), question.instance, cache)
    design = explained(design, question, cache, stop)
    for warning in design.warnings:
        warn(warning)
    return design


def answer(
    question: Question, cache: DemandCache, method: str = "exact", stop: StopRule = DEFAULT_STOP
) -> Design:
    """The design alone, without what `explained` adds."""
    require_method(question, method)
    design = _SOLVERS[question.goal](question, cache, method, stop).with_notes(*question.notes)
    return design if "floors" in design.figures else without_floors(design, question.instance)


def explained(
    design: Design, question: Question, cache: DemandCache, stop: StopRule = DEFAULT_STOP
) -> Design:
    """The design with all that helps to judge it. Each step may solve or replay again."""
    instance, goal = with_vans(question.instance, None, design.shifts), question.goal
    if goal is Goal.BUDGET:
        design = with_cost_per_trip(with_cost_floor(design, instance, cache), instance, cache)
        return today.with_changes(design, instance)
    if goal is Goal.FEWEST_LOST_TRIPS:
        design = today.with_spare_vehicles(design, instance)
    if goal in (Goal.FEWEST_LOST_TRIPS, Goal.MOST_RIDERS) and not question.chooses_shifts:
        design = today.with_losses_before(design, instance, cache.lost_trip_tables, stop)
    # A design for a share has been replayed already, and a time limit leaves no time for it.
    simulates = design.served is None and stop.seconds is None
    if design.served is None or not (carries_over(instance) and cache.is_large):
        design = with_replay(design, instance, cache, or_simulation=simulates)
    design = with_cost_per_trip(design, instance, cache)
    design = today.with_changes(with_worth_of_vans(design, instance, cache, stop), instance)
    if goal is Goal.FEWEST_LOST_TRIPS:
        design = today.with_gain_curve(design, instance, cache.lost_trip_tables, stop)
    return design


def require_method(question: Question, method: str) -> None:
    require_choice("method", method, METHODS)
    if method not in methods_for(question):
        objective = "net-cost" if question.goal is Goal.NET_COST else "lost-trips"
        asked = "--vans auto" if question.chooses_shifts else objective
        raise InputError(
            f"The {method} method sizes for a budget or a share. For {asked}, use exact."
        )


def methods_for(question: Question) -> tuple[str, ...]:
    is_for_fewest = question.goal in (Goal.FEWEST_LOST_TRIPS, Goal.MOST_RIDERS, Goal.NET_COST)
    is_plain = not (is_for_fewest or question.chooses_shifts)
    return METHODS if is_plain else ("exact",)
