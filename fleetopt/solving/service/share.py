"""The cheapest design found that serves a share of riders. models/service.md has the method."""

import math
from dataclasses import replace
from functools import partial

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import counted
from fleetopt.core.words import share as share_in_words
from fleetopt.designs.design import Design, Finding
from fleetopt.instance.instance import Instance
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.service.allowance import Allowances
from fleetopt.solving.service.nudging import nudged
from fleetopt.solving.service.trial import Trial, trial_of
from fleetopt.solving.service.tuning import Attempt, search
from fleetopt.solving.to_design import lost_trips_design
from fleetopt.tables.tables import Tables


def serve_share(
    instance: Instance, groundwork: DemandCache, share: float, method: str, stop: StopRule
) -> Design:
    """Tune the allowance on a trial, then size from all that is known with the same factor."""
    sites, trial = SiteLimits.of(instance), trial_of(groundwork, instance.settings.vans)
    if stop.gap is None:
        stop = stop.with_gap(CLOSE_ENOUGH)  # a proof for a tuned allowance would prove nothing

    def allowances(known: DemandCache, tables: Tables) -> Allowances:
        return Allowances(tables, sites, method, (1 - share) * known.riders, known.traffic)

    def attempt(factor: float, solution: Solution, least_factor: float | None = None) -> Attempt:
        cost = math.fsum(sites.cost(solution.vehicles, solution.docks))
        outcome = trial.walk(solution)
        stage(f"Tuning: a design of cost {cost:,.0f} serves {share_in_words(outcome.served)}")
        return Attempt(factor, solution, cost, outcome, least_factor)

    def rough_attempt(factor: float) -> Attempt:
        if (solution := on_trial.rough(factor)) is None:
            return attempt(factor, on_trial.fewest, on_trial.least_factor)
        return attempt(factor, solution)

    on_trial = allowances(trial.known, trial.tables)
    tried = search(rough_attempt, share, stop)
    closest = max(tried, key=lambda each: each.outcome.served)
    # A design is kept as it was walked only in a simulation, and with vans walks are slow.
    if trial.known is groundwork and method == "exact" and not closest.outcome.vans:
        tried.append(nudged(closest, partial(attempt, closest.factor), share))
    tuned = _cheapest_serving(tried, share)
    if tuned is None:
        raise _out_of_reach(tried, share, sites, trial)
    if trial.known is groundwork:
        polished = attempt(tuned.factor, on_trial.final(tuned.factor, stop))
        tuned = _cheapest_serving([tuned, polished], share) or tuned
        solution = tuned.solution
    else:
        solution = allowances(groundwork, groundwork.blended_tables).final(tuned.factor, stop)
    unproven = Solution(solution.vehicles, solution.docks)
    design = lost_trips_design(instance, groundwork.lost_trip_tables, unproven, method, "cost")
    return replace(
        design,
        findings=(_what_was_found(tuned, share, trial), *design.findings),
        notes=(trial.caveat, *trial.days.notes),
    )


def _cheapest_serving(tried: list[Attempt], share: float) -> Attempt | None:
    serving = (attempt for attempt in tried if attempt.outcome.served >= share)
    return min(serving, key=lambda a: (a.cost, -a.outcome.served), default=None)


def _what_was_found(tuned: Attempt, share: float, trial: Trial) -> Finding:
    outcome = tuned.outcome
    low, high = outcome.served_interval
    text = (
        f"It is the cheapest that the method found to serve {asked_share(share)} of riders. "
        f"In {trial.days_in_words}, "
        f"{trial.design_in_words} served {share_in_words(outcome.served)} "
        f"(95% interval {share_in_words(low)} to {share_in_words(high)})."
    )
    figures = {"service": share, "served": outcome.served, "served_by": trial.kind}
    figures |= {"served_low": low, "served_high": high}
    figures |= {"served_days": outcome.days, "allowance_factor": tuned.factor}
    return Finding(text, figures)


def asked_share(share: float) -> str:
    """Just as it was asked for: 99.95% is not rounded."""
    return f"{100 * share:.12g}%"


def _out_of_reach(
    tried: list[Attempt], share: float, sites: SiteLimits, trial: Trial
) -> InfeasibleError:
    best = max(attempt.outcome.served for attempt in tried)
    rounded_down = asked_share(math.floor(best * 1e4) / 1e4)  # so that asking for it succeeds
    met_limits = any(attempt.least_factor is not None for attempt in tried)
    limits = _limits_in_words(sites) if met_limits else ""
    within = f" within the limits ({limits})" if limits else ""
    remedy = "Relax a limit, or ask for a smaller share." if limits else "Ask for a smaller share."
    return InfeasibleError(
        f"No design found serves {asked_share(share)} of riders{within}. The best "
        f"serves {rounded_down}, in {trial.days_in_words}. {remedy}",
        best_served=best,
    )


def _limits_in_words(sites: SiteLimits) -> str:
    limits = sites.limits
    words = [f"{cap} = {n:,}" for cap in sites.caps() if (n := getattr(limits, cap)) is not None]
    if limits.keep_docks:
        words.append("docks kept as they are")
    elif capped := (sites.is_open & (sites.largest < UNLIMITED - limits.dock_module)).sum():
        words.append(f"max_docks at {counted(capped, 'station')}")
    return ", ".join(words)
