"""Make a plan's options from the earlier days, and replay them all on the last."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.threads import taking_turns
from fleetopt.core.words import counted, share
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import (
    DAYS_FOR_HOLDOUT,
    DAYS_FOR_WEEKS,
    MOST_WEEKS,
    ONE_WEEK,
    TWO_WEEKS,
    Evidence,
    Holdout,
    all_days,
    last_days,
    last_weeks,
    unseen_weeks,
    with_late_demand,
)
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.pricing import money_of
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import year_of
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.simulation.deployment import Deployment, charging_of, design_arrays
from fleetopt.simulation.floors import missed_text
from fleetopt.sizing.money import Money
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.to_design import repriced
from fleetopt.studies.plan.answers import Answers
from fleetopt.studies.plan.option import TODAY, PlanOption, replayed_option
from fleetopt.studies.plan.questions import (
    ASKED,
    MISSING_FLOORS,
    SOME_DOCKS,
    VAN_PRICES,
    Step,
    steps_of,
    why_no_shifts,
)
from fleetopt.studies.plan.todays_fleet import todays_design

# Of the whole job, for a city: before the advice, and before and after the other options.
_PROGRESS, _PROGRESS_IN_MONEY = (0.3, 0.3, 0.55), (0.25, 0.45, 0.85)
MORE_RIDERS = 1.2  # times as many, on which a plan of the year is tried too
_NONE_MOVED = "No option has docks moved: none may move, or moving saves no rider."


class WhatIf(NamedTuple):
    """At another price for vans: the cost of the advice, and what a search finds then."""

    factor: float
    cost_if_kept: float
    found: PlanOption
    chosen_by_if_kept: float  # the cost that designs are chosen by


@dataclass(frozen=True, eq=False)
class Advice:
    option: PlanOption  # the answer to the question asked
    design: Design  # the same, as its search left it
    what_ifs: tuple[WhatIf, ...]
    with_more_riders: Outcome | None = None


@dataclass(frozen=True, eq=False)
class Options:
    rows: tuple[PlanOption, ...]
    left_out: tuple[str, ...]  # a line for each: why, or how to get it
    assumed: tuple[str, ...]  # in place of inputs that are not known
    holdout: Holdout
    asked: str | None  # the name of the option that answers the question asked
    advice: Advice | None  # of a plan in money

    @property
    def distinct(self) -> list[PlanOption]:
        return [option for option in self.rows if option.same_as is None]

    def get(self, name: str) -> PlanOption | None:
        return next((option for option in self.rows if option.name == name), None)


def run_options(
    cache: DemandCache,
    asked: Mapping[str, Any],
    is_in_money: bool = False,
    is_share_asked: bool = True,
) -> Options:
    """In money, raises `InfeasibleError` where nothing answers what was asked."""
    if is_in_money:
        _refuse_too_few_days(cache)
    holdout, progress = _holdout_of(cache), _PROGRESS_IN_MONEY if is_in_money else _PROGRESS
    plan = steps_of(holdout.known.instance, asked, is_in_money, is_share_asked)
    answers, left_out = Answers(holdout.known), list(plan.left_out)
    try:
        answers.run(plan, progress)
    except InfeasibleError:
        if reason := why_no_shifts(cache.instance):
            warn(reason)
        raise

    stage("Replaying the options", progress[-1])
    # In money every station takes part, or vehicles would come from nowhere.
    days = replace(holdout, opened_late=False) if is_in_money else holdout
    replays = taking_turns(lambda step: _option(step, answers, days, is_in_money), plan.steps)
    left_out += [line for line in replays if isinstance(line, str)]
    options = {option.name: option for option in replays if isinstance(option, PlanOption)}
    advice, notes = None, [note for step in plan.steps for note in step.question.notes]
    if is_in_money and plan.asked:
        advice, notes = _advice(plan.asked, answers, options, cache.instance), []
        if cache.instance.settings.seasons:
            advice = replace(advice, with_more_riders=_with_more_riders(advice.option, days, cache))
    rows = [option for name, option in options.items() if name not in VAN_PRICES]
    return Options(
        rows=tuple(_with_repeats_marked(rows, advice.option) if advice else rows),
        left_out=tuple(dict.fromkeys(left_out)),
        assumed=tuple(dict.fromkeys([*notes, *SiteLimits.of(holdout.known.instance).notes])),
        holdout=holdout,
        asked=plan.asked and plan.asked.name,
        advice=advice,
    )


def _with_repeats_marked(options: list[PlanOption], advised: PlanOption) -> Iterator[PlanOption]:
    """Of those that are the same design, the advice stands for all, or else the first."""

    def key(option: PlanOption) -> str:
        return repr((Deployment.of(option.stations).key, option.money["shifts"]))

    shown = {key(option): option for option in [*reversed(options), advised]}
    for option in options:
        first = shown[key(option)]
        yield option if first is option else replace(option, same_as=first.name)


def _option(step: Step, answers: Answers, holdout: Holdout, is_in_money: bool) -> PlanOption | str:
    """Or the line that says why there is none."""
    instance, title, shifts = step.question.instance, step.titled(), None
    if failure := answers.failures.get(step.name):
        best = failure.best_served
        reach = "" if best is None else f", which allow {share(best)} at best"
        if failure.floors_missed:
            reach = f": it misses the floors at {missed_text(failure.floors_missed)}"
        return f"“{title}” is out of reach within the limits that were set{reach}."
    if step.name == TODAY:
        stations = todays_design(instance)
    else:
        design = answers.designs[step.name]
        stations, shifts, title = design.stations, design.shifts, step.titled(design.service)
        title += MISSING_FLOORS * answers.misses_floors(step)
        instance = instance.replace(service=design.service)
    if SOME_DOCKS in title:
        if not (moved := SiteLimits.of(instance).removed(stations["docks"].to_numpy()).sum()):
            return _NONE_MOVED
        title = title.replace(SOME_DOCKS, counted(moved, "dock"))
    if shifts is None and is_in_money:
        shifts = shifts_table(holdout.known.instance.settings.vans.shifts, year_of(instance))
    return replayed_option(step.name, title, stations, instance, holdout, shifts)


def _advice(
    own: Step, answers: Answers, options: dict[str, PlanOption], instance: Instance
) -> Advice:
    advised = options[own.name]
    if advised.service != own.question.instance.settings.service:
        # Its name must not claim a share that was out of reach.
        advised = options[own.name] = replace(advised, name=ASKED)

    def as_measured(priced: Instance) -> Money:
        """With the swaps of the unseen days."""
        return money_of(priced, charging_of(advised.stations), advised.outcome)

    design = answers.designs[own.name]
    if instance.settings.ebikes and not advised.exceeds_its_sum:
        design = repriced(design, as_measured(advised.instance))

    def what_if(scenario: str) -> WhatIf:
        money = as_measured(with_vans(instance.scenario(scenario), None, advised.shifts))
        kept, found = design_arrays(advised.stations), options[scenario]
        return WhatIf(VAN_PRICES[scenario], money.total(*kept), found, money.chosen_by(*kept))

    what_ifs = (what_if(scenario) for scenario in VAN_PRICES if scenario in options)
    return Advice(advised, design, tuple(what_ifs))


def _with_more_riders(option: PlanOption, holdout: Holdout, cache: DemandCache) -> Outcome:
    """The vans do not expect them."""
    instance = cache.instance
    busier = instance.replace(demand_scale=MORE_RIDERS * instance.settings.demand_scale)
    days = recorded_days(busier, dates=holdout.dates)
    days = days.as_sample() if holdout.evidence is Evidence.UNSEEN else days
    vans = with_vans(instance, None, option.shifts).settings.vans
    return replace(holdout, recorded=days).replay_design(option.stations, vans)


def _holdout_of(cache: DemandCache) -> Holdout:
    """The days that are left must still do for tuning a share."""
    days = len(cache.dates)
    if cache.instance.settings.seasons:
        holdout = unseen_weeks(cache) if days else None
    elif cache.instance.settings.kinds:
        holdout = last_weeks(cache, min(MOST_WEEKS, days // 21))
    else:
        holdout = last_days(cache, TWO_WEEKS if days >= DAYS_FOR_HOLDOUT + TWO_WEEKS else ONE_WEEK)
    return with_late_demand(holdout or all_days(cache), cache)


def _refuse_too_few_days(cache: DemandCache) -> None:
    if cache.instance.settings.kinds and len(cache.dates) < DAYS_FOR_WEEKS:
        raise InputError(
            f"The week takes at least {DAYS_FOR_WEEKS} days of trips to plan, and a week more to "
            f"measure on unseen ones. The files hold {counted(len(cache.dates), 'day')}.",
            "Give more weeks, or leave out --costs.",
        )
