"""Choose a plan's options, from today's system to a day without any failure, and replay each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import asked_share, counted, share
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import (
    DAYS_FOR_HOLDOUT,
    MOST_WEEKS,
    ONE_WEEK,
    TWO_WEEKS,
    Holdout,
    all_days,
    last_days,
    last_weeks,
    with_late_demand,
)
from fleetopt.instance.instance import Instance
from fleetopt.instance.roster import most_at_work
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import answer
from fleetopt.studies.plan.option import TODAY, PlanOption, replayed_option
from fleetopt.studies.plan.todays_fleet import morning_vehicles

_USUAL_SHARES = (0.95, 0.99)
_SOME_DOCKS = "some docks"  # in a title, until their number is known
_NEED_DOCKS = "today's docks, from `fleetopt plan --stations` or a column of stations.csv"
_NEED_FLEET = "today's fleet, from --fleet or --vehicles, a status file (--status) or a stock log"
_PROGRESS = (0.3, 0.6)  # where the ladder begins and ends in the whole job, for a city


@dataclass(frozen=True, eq=False)
class Ladder:
    options: tuple[PlanOption, ...]
    left_out: tuple[str, ...]  # a line for each: why, or how to get it
    assumed: tuple[str, ...]  # in place of inputs that are not known
    holdout: Holdout
    asked: str | None = None  # the name of the option that answers the question asked

    def get(self, name: str) -> PlanOption | None:
        return next((option for option in self.options if option.name == name), None)


class _Candidate(NamedTuple):
    name: str
    title: str
    question: Question  # today's system is not solved for, but has its docks and fleet from here


def build_ladder(cache: DemandCache, asked: Mapping[str, Any]) -> Ladder:
    """Each option is made from the earlier days, and replayed on the last, if there are enough."""
    holdout = holdout_of(cache)
    candidates, left_out = _candidates(holdout.known.instance, asked)
    own = essence(ask(holdout.known.instance, **asked))
    alike = [c.name for c in candidates if c.name != TODAY and essence(c.question) == own]
    options, progress = [], np.linspace(*_PROGRESS, len(candidates), endpoint=False)
    for (name, title, question), share_done in zip(candidates, progress, strict=True):
        stage(f"Option: {title}", share_done)
        try:
            if name == TODAY:
                design, shifts = todays_design(question.instance), None
            else:
                design, shifts = _solved(question, holdout.known)
        except InfeasibleError as error:
            left_out.append(out_of_reach(title, error))
            continue
        moved = (SiteLimits.of(question.instance).today - design["docks"]).clip(lower=0).sum()
        if _SOME_DOCKS in title and not moved:
            left_out.append("No option has docks moved: none may move, or moving saves no rider.")
            continue
        title = title.replace(_SOME_DOCKS, counted(moved, "dock"))
        options.append(replayed_option(name, title, design, question.instance, holdout, shifts))
    notes = [note for each in candidates for note in each.question.notes]
    assumed = dict.fromkeys([*notes, *SiteLimits.of(holdout.known.instance).notes])
    lines = tuple(dict.fromkeys(left_out))
    return Ladder(tuple(options), lines, tuple(assumed), holdout, next(iter(alike), None))


def out_of_reach(title: str, error: InfeasibleError) -> str:
    best = error.best_served
    reach = "" if best is None else f", which allow {share(best)} at best"
    return f"“{title}” is out of reach within the limits that were set{reach}."


def lacking_inputs(instance: Instance) -> list[str]:
    is_lacking = {
        _NEED_DOCKS: instance.stations["docks"].isna().all(),
        _NEED_FLEET: instance.settings.fleet is None,
    }
    return [
        f"Options that start from today's system need {n}." for n in is_lacking if is_lacking[n]
    ]


def holdout_of(cache: DemandCache) -> Holdout:
    """The days that are left must still do for tuning a share."""
    days = len(cache.dates)
    if cache.instance.settings.kinds:
        holdout = last_weeks(cache, min(MOST_WEEKS, days // 21))
    else:
        holdout = last_days(cache, TWO_WEEKS if days >= DAYS_FOR_HOLDOUT + TWO_WEEKS else ONE_WEEK)
    return with_late_demand(holdout or all_days(cache), cache)


def _candidates(instance: Instance, asked: Mapping[str, Any]) -> tuple[list[_Candidate], list[str]]:
    """The options to try, and a line for each input that would add more."""
    question = ask(instance, **asked)
    with_vans = instance.replace(service=None)
    plain = with_vans.replace(vans={"shifts": None})
    candidates, lines = [], lacking_inputs(instance)
    if not lines:
        candidates = _with_todays_fleet(plain, with_vans, asked.get("move_docks"))
        if not most_at_work(instance.settings.vans.shifts):
            lines.append("To see what vans would add, give their number with --vans.")
    for usual in _USUAL_SHARES:
        for_share = ask(plain, service=usual)
        candidates.append(_Candidate(f"service-{100 * usual:g}", _title(for_share), for_share))
    is_new = essence(question) not in [essence(each.question) for each in candidates]
    if question.goal is not Goal.BUDGET and is_new:
        vans = most_at_work(instance.settings.vans.shifts)
        ending = f"with {counted(vans, 'van')}" if vans else "as asked"
        ending = "with shifts chosen" if question.chooses_shifts else ending
        candidates.append(_Candidate("asked", f"{_title(question)}, {ending}", question))
    return [*candidates, _Candidate("failure-free", "A day without any failure", ask(plain))], lines


def _with_todays_fleet(
    plain: Instance, with_vans: Instance, movable: int | None
) -> list[_Candidate]:
    if movable is None:
        movable = plain.settings.limits.max_docks_moved
    if movable is None:
        movable = int(plain.stations["docks"].sum())

    def best(instance: Instance, move_docks: int) -> Question:
        fleet = instance.settings.fleet
        return ask(instance, objective="lost-trips", vehicles=fleet, move_docks=move_docks)

    placed, moved = best(plain, 0), f"With {_SOME_DOCKS} moved"
    candidates = [
        _Candidate(TODAY, "Today's system", placed),
        _Candidate("placed", "Today's fleet, placed well", placed),
        _Candidate("docks-moved", moved, best(plain, movable)),
    ]
    if count := most_at_work(with_vans.settings.vans.shifts):
        vans = counted(count, "van")
        candidates += [
            _Candidate("vans", f"With {vans}", best(with_vans, 0)),
            _Candidate("docks-moved-and-vans", f"{moved} and {vans}", best(with_vans, movable)),
        ]
    return candidates


def _title(question: Question) -> str:
    service = question.instance.settings.service
    return f"Cheapest for {asked_share(service)} of riders" if service else "Fewest riders lost"


def essence(question: Question) -> tuple[object, ...]:
    settings = question.instance.settings
    return question.goal, question.target, settings.limits, settings.vans, question.chooses_shifts


def todays_design(instance: Instance) -> pd.DataFrame:
    docks = SiteLimits.of(instance).today
    vehicles = morning_vehicles(instance, instance.settings.fleet or 0, docks)
    return pd.DataFrame({"vehicles": vehicles, "docks": docks})


def _solved(question: Question, known: DemandCache) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The stations, and the shifts if those were chosen."""
    settings = question.instance.settings
    if question.goal is Goal.FEWEST_LOST_TRIPS and settings.limits.max_cost is None:
        # Vans play no part in sizing for the fewest lost trips, so options share that design.
        return known.kept(settings.limits, lambda: answer(question, known).stations), None
    design = answer(question, known)
    return design.stations, design.shifts
