"""Replay the options of a plan in money on the same unseen weeks, and name the one to take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.threads import taking_turns
from fleetopt.core.words import counted
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import DAYS_FOR_WEEKS, Holdout
from fleetopt.evaluation.walk import design_arrays
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.roster import most_at_work
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.studies.plan import ladder
from fleetopt.studies.plan.money_questions import (
    ASKED,
    VAN_PRICES,
    Step,
    at_other_van_prices,
    steps_of,
    why_no_shifts,
)
from fleetopt.studies.plan.money_searches import PROGRESS, Searches
from fleetopt.studies.plan.option import TODAY, PlanOption, replayed_option


class WhatIf(NamedTuple):
    """At another price for vans: the cost of the advice, and what a search finds then."""

    factor: float
    cost_if_kept: float
    found: PlanOption


@dataclass(frozen=True, eq=False)
class Advice:
    option: PlanOption  # the answer to the question asked
    design: Design  # the same, as its search left it
    what_ifs: tuple[WhatIf, ...]


def build_money_ladder(
    cache: DemandCache, asked: Mapping[str, Any], is_share_asked: bool
) -> tuple[ladder.Ladder, Advice]:
    """Raises `InfeasibleError` where nothing answers what was asked."""
    _refuse_too_few_days(cache)
    instance, holdout = cache.instance, ladder.holdout_of(cache)
    steps, own, left_out = steps_of(holdout.known.instance, asked, is_share_asked)
    searches = Searches(holdout.known)
    try:
        searches.run(own, steps)
    except InfeasibleError:
        if reason := why_no_shifts(instance):
            warn(reason)
        raise
    designs, steps = searches.designs, [*steps, *at_other_van_prices(own)]
    for step in steps:
        if step.name not in designs:
            left_out.append(ladder.out_of_reach(step.titled(), searches.failures[step.name]))

    stage("Replaying the options", PROGRESS[-1])
    # Over days in a row every station is walked, or vehicles would come from nowhere.
    walked = replace(holdout, opened_late=False)
    found = [step for step in steps if step.name in designs]
    replays = taking_turns(lambda step: _option(step, designs[step.name], instance, walked), found)
    options = {} if ladder.lacking_inputs(instance) else {TODAY: _today(instance, walked)}
    options |= {option.name: option for option in replays}

    advised, aim = options[own.name], own.question.instance.settings.service
    if advised.service != aim:  # its name must not claim a share that was out of reach
        advised = options[own.name] = replace(advised, name=ASKED)
    what_ifs = [
        WhatIf(factor, _yearly_cost(advised, instance.scenario(name)), options.pop(name))
        for name, factor in VAN_PRICES.items()
        if name in options
    ]
    assumed = SiteLimits.of(instance).notes
    return (
        ladder.Ladder(tuple(options.values()), tuple(left_out), assumed, holdout),
        Advice(advised, designs[own.name], tuple(what_ifs)),
    )


def _refuse_too_few_days(cache: DemandCache) -> None:
    if cache.instance.settings.kinds and len(cache.dates) < DAYS_FOR_WEEKS:
        raise InputError(
            f"The week takes at least {DAYS_FOR_WEEKS} days of trips to plan, and a week more to "
            f"measure on unseen ones. The files hold {counted(len(cache.dates), 'day')}.",
            "Give more weeks, or leave out --costs.",
        )


def _today(instance: Instance, holdout: Holdout) -> PlanOption:
    vans = most_at_work(instance.settings.vans.shifts)
    title = f"Today's system, with {counted(vans, 'van') if vans else 'no vans'}"
    design, plain = ladder.todays_design(instance), instance.replace(service=None)
    return replayed_option(TODAY, title, design, plain, holdout, _shifts_of(instance))


def _option(step: Step, design: Design, instance: Instance, holdout: Holdout) -> PlanOption:
    instance = instance.scenario(step.name if step.name in VAN_PRICES else None)
    shifts = _shifts_of(instance) if design.shifts is None else design.shifts
    title, instance = step.titled(design.service), instance.replace(service=design.service)
    return replayed_option(step.name, title, design.stations, instance, holdout, shifts)


def _yearly_cost(option: PlanOption, instance: Instance) -> float:
    money = SiteLimits.of(with_vans(instance, None, option.shifts)).money
    return money.total(*design_arrays(option.stations))


def _shifts_of(instance: Instance) -> pd.DataFrame:
    return shifts_table(instance.settings.vans.shifts)
