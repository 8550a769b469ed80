"""Find a cheap design that serves a share of riders. models/service.md has the method."""

import math
from dataclasses import replace
from functools import partial

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import share as share_in_words
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence, Holdout, last_days, simulated
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Question
from fleetopt.solving.service.allowance import AllowanceSizer
from fleetopt.solving.service.tuning import Attempt, search, with_vehicles_moved
from fleetopt.solving.to_design import lost_trips_design


def tuning_days(cache: DemandCache) -> Holdout:
    """Real days that the tables have not seen, or else drawn ones."""
    return last_days(cache) or simulated(cache)


def serve_share(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    """Tune the allowance on held-out days, then size from all days with the same factor."""
    instance, share, vans = question.instance, question.target, question.instance.settings.vans
    assert share is not None
    sites, holdout = SiteLimits.of(instance), tuning_days(cache)
    is_simulated = holdout.evidence is Evidence.SIMULATED
    if stop.gap is None:
        stop = stop.with_gap(CLOSE_ENOUGH)  # a proof for a tuned allowance would prove nothing

    def sizer_from(known: DemandCache) -> AllowanceSizer:
        tables = known.lost_trip_tables if is_simulated else known.blended_tables
        return AllowanceSizer(tables, sites, method, (1 - share) * known.riders, known.traffic)

    def attempt(factor: float, solution: Solution, least_factor: float | None = None) -> Attempt:
        cost = math.fsum(sites.cost(solution.vehicles, solution.docks))
        outcome = holdout.replay(solution.vehicles, solution.docks, vans)
        stage(f"Tuning: a design of cost {cost:,.0f} serves {share_in_words(outcome.served)}")
        return Attempt(factor, solution, cost, outcome, least_factor)

    def rough_attempt(factor: float) -> Attempt:
        if (solution := sizer.rough(factor)) is None:
            return attempt(factor, sizer.fewest, sizer.least_factor)
        return attempt(factor, solution)

    sizer = sizer_from(holdout.known)
    tried = search(rough_attempt, share, stop)
    closest = max(tried, key=lambda each: each.outcome.served)
    # A design is kept as it was walked only in a simulation, and with vans walks are slow.
    if is_simulated and method == "exact" and not closest.outcome.vans:
        tried.append(with_vehicles_moved(closest, partial(attempt, closest.factor), share))
    words = wording.tuning_words(holdout, instance)
    tuned = _cheapest_serving(tried, share)
    if tuned is None:
        best = max(each.outcome.served for each in tried)
        limits = sites if any(each.least_factor is not None for each in tried) else None
        raise InfeasibleError(wording.out_of_reach(share, best, limits, words), best_served=best)
    if is_simulated:
        polished = attempt(tuned.factor, sizer.final(tuned.factor, stop))
        tuned = _cheapest_serving([tuned, polished], share) or tuned
        solution = tuned.solution
    else:
        solution = sizer_from(cache).final(tuned.factor, stop)

    unproven = Solution(solution.vehicles, solution.docks)
    design = lost_trips_design(instance, cache.lost_trip_tables, unproven, method, "cost")
    found = Finding(wording.tuned(share, tuned.outcome, words), _figures(tuned, share, holdout))
    notes = (*SiteLimits.of(instance).notes, words.caveat, *holdout.days(vans).notes)
    return replace(design, findings=(found, *design.findings), notes=notes)


def _cheapest_serving(tried: list[Attempt], share: float) -> Attempt | None:
    serving = (attempt for attempt in tried if attempt.outcome.served >= share)
    return min(serving, key=lambda a: (a.cost, -a.outcome.served), default=None)


def _figures(tuned: Attempt, share: float, holdout: Holdout) -> dict[str, object]:
    outcome = tuned.outcome
    return {
        "service": share,
        "served": outcome.served,
        "served_by": holdout.kind,
        "served_low": outcome.served_interval[0],
        "served_high": outcome.served_interval[1],
        "served_days": outcome.days,
        "allowance_factor": tuned.factor,
    }
