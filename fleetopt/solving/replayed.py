"""Add to a design what its days show: riders served, the nightly reset, and the worth of vans."""

from typing import Any

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import counted
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.choice_counts import choices_text
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import all_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.pricing import cost_per_trip, per_trip_text
from fleetopt.evaluation.wording import matching_notes
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import year_of
from fleetopt.simulation.deployment import Deployment, design_arrays
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.searched import by_search
from fleetopt.solving.to_design import with_seasons
from fleetopt.vans.dispatcher import has_vans
from fleetopt.vans.reset.nightly import nightly_reset


def with_replay(
    design: Design, instance: Instance, cache: DemandCache, or_simulation: bool = False
) -> Design:
    """Adds a replay of the observed days, and where vans are given, their work and the reset.

    Without a history days are drawn, if that is asked for or there are vans, of which the
    tables know nothing.
    """
    vans = instance.settings.vans
    if not (cache.dates or vans.shifts or or_simulation):
        return design
    holdout, outcome = all_days(cache), replay_of_all_days(design, instance, cache)
    lost = float(outcome.lost_by_station.sum() / outcome.days)
    figures: dict[str, Any] = {"days": outcome.days, "served": outcome.served, "lost_trips": lost}
    figures |= outcome.contract_figures() | outcome.choice_figures
    if outcome.vans:
        figures |= outcome.vans.to_dict()
    if len(outcome.kinds):
        figures |= {"served_by_kind": outcome.served_by_kind, **outcome.wall_shares}
    if len(outcome.seasons):
        figures["served_by_season"] = outcome.served_by_season
        design = design if design.served else with_seasons(design, instance, outcome)
    lines = wording.replayed(instance, holdout, outcome, lost), choices_text(outcome.choice_figures)
    found = Finding("\n".join(filter(None, lines)), {holdout.kind: figures})
    design = design.with_finding(found).with_notes(*matching_notes(holdout.days(vans)))
    return with_reset(design, instance, outcome) if vans.shifts else design


def replay_of_all_days(design: Design, instance: Instance, cache: DemandCache) -> Outcome:
    """Of the observed days or, without any, of drawn ones. Each design is replayed once."""
    holdout, vans = all_days(cache), instance.settings.vans
    deployment = Deployment.of(design.stations)

    def replay() -> Outcome:
        stage(f"Replaying the design on {counted(len(holdout.days(vans)), 'day')}")
        return holdout.replay_design(design.stations, vans)

    return cache.kept(("all days", deployment.key, repr(vans)), replay)


def with_cost_per_trip(design: Design, instance: Instance, cache: DemandCache) -> Design:
    """The riders served are those expected, times the share that was tuned or replayed."""
    if design.costs is None:
        return design
    figures = design.figures
    on_days = figures.get("replay") or figures.get("simulation") or figures
    served = design.served or on_days.get(
        "served", 1 - (design.lost_trips or 0) / (cache.riders or 1)
    )
    found = cost_per_trip(instance, design.cost, served * cache.riders)
    return design.with_finding(Finding(per_trip_text(found, figures["currency"]), found))


def with_reset(design: Design, instance: Instance, outcome: Outcome) -> Design:
    """Adds the night's work of going back to the design from where the outcome's days ended."""
    if outcome.carry_over:
        return design
    stage("Planning the nightly reset")
    vehicles = outcome.mornings(design_arrays(design.stations)[0], year_of(instance))
    reset = nightly_reset(instance, outcome.closing_stock, vehicles).to_dict()
    return design.with_finding(Finding(wording.nightly_reset(reset), {"reset": reset}))


def with_worth_of_vans(
    design: Design, instance: Instance, cache: DemandCache, stop: StopRule = DEFAULT_STOP
) -> Design:
    """Adds the design that serves the same share without vans, and what each van replaces."""
    if design.service is None or design.shifts is not None or not has_vans(instance):
        return design
    question = Question(with_vans(instance, 0), Goal.SERVICE, design.service)
    try:
        other = by_search(question, cache, design.method, stop)
    except InfeasibleError as error:
        best = None if error.floors_missed else error.best_served
        figures = {"without_vans": {"status": "infeasible", "best_served": best}}
        return design.with_finding(Finding(wording.vans_needed(best), figures))
    other = with_replay(other, question.instance, cache)
    totals = {key: getattr(other, key) for key in ("vehicles", "docks", "cost")}
    vans = sum(instance.settings.vans.shifts.values())
    replaced = {key: (total - getattr(design, key)) / vans for key, total in totals.items()}
    without = {"status": other.status, **totals, "served": other.served}
    without |= {"reset": other.figures["reset"]} if "reset" in other.figures else {}
    text = wording.without_vans(other, replaced)
    return design.with_finding(Finding(text, {"without_vans": without, "van_replaces": replaced}))
