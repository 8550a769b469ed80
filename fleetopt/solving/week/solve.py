"""Find the docks, fleet and shifts that serve a share for least money, or the most for a sum."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence, tuning_days, with_late_demand
from fleetopt.instance.instance import carries_over
from fleetopt.instance.roster import shifts_of, slots_of
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.service.search_tables import has_false_returns, mended_tables, plain_tables
from fleetopt.solving.service.share import serve_share
from fleetopt.solving.to_design import tuned_design
from fleetopt.solving.week.aim import Aim, Choice, Trial
from fleetopt.solving.week.search import WIDE, Search
from fleetopt.solving.week.shift_changes import ShiftChanges
from fleetopt.solving.week.sizes import ROUGH, Size, StationSizer, with_fleet
from fleetopt.solving.week.tuning import tune
from fleetopt.solving.week.walks import Walks
from fleetopt.tables.tables import Tables

_FIRST_SHARE_OF_SUM = 0.8  # for the stations; the rest is left for vans
# A search keeps the luckiest of its walks, so it aims past a share: by so many standard deviations
# of the count of lost riders, and by no more than if a few were lost.
_LUCK, _FEW = 1.5, 100
_AS_GOOD = 1.03  # times the riders lost; walks differ by as much through chance
_FEWEST_LOST = 1e-3  # trips a day, at which the search begins for the very highest shares


class _Found(NamedTuple):
    """Where the quick walks have led, on one kind of tables."""

    trial: Trial
    quick: Search
    true: Search
    tables_of: Callable[[DemandCache], Tables]


def for_share(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    """For a day with a reset, and for a rule of thumb, one allowance is all there is to tune."""
    is_searched = question.chooses_shifts or (carries_over(question.instance) and method == "exact")
    return (design_week if is_searched else serve_share)(question, cache, method, stop)


def design_week(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    """Search on held-out days, then spend the same on stations by the tables of all days."""
    instance, sites = question.instance, SiteLimits.of(question.instance)
    vans, most_cost = instance.settings.vans, sites.sums.get("max_cost", math.inf)
    share = question.target if question.goal is Goal.SERVICE else None
    asked = Aim(None if share is None else (1 - share) / share, most_cost)
    # Stations that opened late are walked too, or vehicles would come from nowhere.
    holdout = replace(with_late_demand(tuning_days(cache), cache), opened_late=False)
    walks = Walks(holdout, vans, question.chooses_shifts or any(vans.shifts.values()))
    aim = asked.stricter(math.exp(_LUCK / math.sqrt(walks.riders * (1 - (share or 0)) + _FEW)))
    known, unstaffed = holdout.known, sites.with_shifts({})
    first_sum = _first_sum(Sizer(plain_tables(known, holdout), sites), aim, known.riders)
    changes = ShiftChanges(instance, first_sum) if question.chooses_shifts else None

    def searched(tables_of: Callable[[DemandCache], Tables]) -> _Found:
        sizer = StationSizer(tables_of(known), unstaffed, first_sum)
        quick, true = (Search(sizer, sites, changes, w, stop) for w in (walks.quick, walks.true))
        start = quick.trial(Choice(Size(), tuple(slots_of(vans.shifts))))
        assert start is not None  # the first sum is that of a design
        return _Found(quick.run(start, aim, WIDE), quick, true, tables_of)

    found = searched(partial(plain_tables, holdout=holdout))
    design, (_, slots) = found.trial.design, found.trial.choice
    if has_false_returns(walks.outcome(design, slots)) and not stop.is_due:
        mended = partial(
            mended_tables, holdout=walks.holdout, design=design, vans=walks.vans(slots)
        )
        other = searched(mended)
        promise = aim.promise([*found.quick.trials.values(), *other.quick.trials.values()])
        found = min(found, other, key=lambda each: promise(each.trial))
    stage("Checking the best choice with the vans' full tours")
    tune(found.quick, found.true, found.trial, aim)
    best = found.true.best(aim) or min(found.true.trials.values(), key=asked.rank)

    design, (size, slots) = best.design, best.choice
    if question.chooses_shifts:
        instance = instance.replace(vans={"shifts": shifts_of(slots)})
    outcome = walks.outcome(design, slots)
    if not asked.is_met(best):
        words = wording.tuning_words(holdout, instance, outcome.days)
        message = wording.out_of_reach(share or 1, outcome.served, sites, words)
        raise InfeasibleError(message, best_served=outcome.served)
    if holdout.evidence is Evidence.UNSEEN:
        stage("Sizing the stations from all days")
        from_all_days = StationSizer(found.tables_of(cache), unstaffed, first_sum).design(size)
        final = _within(SiteLimits.of(instance), from_all_days)
        # The MILP may choose quite other stations, so the days must bear its design out.
        if final and walks.true(final, slots) <= max(asked.lost or 0, _AS_GOOD * best.lost):
            design = final
    result = tuned_design(instance, cache, design, method, share, holdout, outcome)
    if share is None:
        result = result.with_finding(Finding("", {"max_cost": most_cost}), objective="lost-trips")
    return replace(result, shifts=shifts_table(shifts_of(slots))) if changes else result


def _first_sum(sizer: Sizer, aim: Aim, riders: float) -> float:
    """For the stations: what the tables would spend on the aim, or on the best they may."""
    money, design = sizer.sites.money, None
    if aim.lost is not None:
        design = sizer.rough_least_cost(max(riders * aim.lost / (1 + aim.lost), _FEWEST_LOST))
    else:
        with suppress(InfeasibleError):
            design = sizer.with_caps(max_cost=_FIRST_SHARE_OF_SUM * aim.cost).least_measure(ROUGH)
    design = design or sizer.least_measure(ROUGH)
    spent = money.total(design.vehicles, design.docks) - money.van_cost
    least = min(money.vehicle.yearly + money.dock.yearly, aim.cost - money.van_cost)
    return max(spent * (1 + 1e-12), least, 1e-9)


def _within(sites: SiteLimits, design: Solution | None) -> Solution | None:
    """With fewer vehicles, if the limits need that. None where that does not do."""
    if design is None:
        return None
    design = with_fleet(design, int(design.vehicles.sum()), sites)
    return None if sites.broken_limit(design.vehicles, design.docks) else design
