"""Find the docks, fleet and shifts that serve a share for least money, or the most for a sum."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence, tuning_days, with_late_demand
from fleetopt.evaluation.walk import design_arrays
from fleetopt.instance.kinds import carries_over
from fleetopt.instance.roster import shifts_of, slots_of
from fleetopt.instance.shifts_file import read_shifts, shifts_table
from fleetopt.sizing.money import Money
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule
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

_TablesOf = Callable[[DemandCache], Tables]


class _Found(NamedTuple):
    """Where the quick walks have led, on one kind of tables."""

    trial: Trial
    quick: Search
    true: Search
    tables_of: _TablesOf


def for_share(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    """For a day with a reset, and for a rule of thumb, one allowance is all there is to tune."""
    is_searched = question.chooses_shifts or (carries_over(question.instance) and method == "exact")
    return (design_week if is_searched else serve_share)(question, cache, method, stop)


def design_week(
    question: Question,
    cache: DemandCache,
    method: str = "exact",
    stop: StopRule = DEFAULT_STOP,
    kept: Solution | None = None,
    start: Design | None = None,
) -> Design:
    """Search on held-out days, then spend the same on stations by the tables of all days.

    With `kept` vehicles and docks, only the shifts are searched for. `start` is the answer to a
    similar question, from which the search sets out.
    """
    job = _Job(question, cache, stop, kept, start)
    stage("Searching for docks, fleet and shifts")
    found = job.steered()
    stage("Checking the best choice with the vans' full tours")
    tune(found.quick, found.true, found.trial, job.aim)
    best = found.true.best(job.aim) or min(found.true.trials.values(), key=job.asked.rank)

    instance, shifts = question.instance, shifts_of(best.choice.slots)
    if question.chooses_shifts:
        instance = instance.replace(vans={"shifts": shifts})
    outcome = job.walks.outcome(best.design, best.choice.slots)
    if not job.asked.is_met(best):
        words = wording.tuning_words(job.holdout, instance, outcome.days)
        message = wording.out_of_reach(job.share or 1, outcome.served, job.sites, words)
        raise InfeasibleError(message, best_served=outcome.served)
    solution = job.from_all_days(best, found.tables_of) or best.design
    design = tuned_design(instance, cache, solution, method, job.share, job.holdout, outcome)
    if len(job.opened_late):
        design = design.with_notes(wording.opened_late(job.opened_late))
    if job.share is None:
        asked = Finding("", {"max_cost": job.asked.cost})
        design = design.with_finding(asked, objective="lost-trips")
    return replace(design, shifts=shifts_table(shifts)) if question.chooses_shifts else design


class _Job:
    """What stays the same all through one question's search."""

    def __init__(
        self,
        question: Question,
        cache: DemandCache,
        stop: StopRule,
        kept: Solution | None,
        start: Design | None,
    ) -> None:
        instance, vans = question.instance, question.instance.settings.vans
        self._cache, self._stop, self._given_slots = cache, stop, tuple(slots_of(vans.shifts))
        self.sites, self._kept = SiteLimits.of(instance), kept
        # Stations that opened late are walked too, or vehicles would come from nowhere.
        holdout = with_late_demand(tuning_days(cache), cache)
        self.opened_late = instance.ids[np.flatnonzero(holdout.opened_late)]
        self.holdout = replace(holdout, opened_late=False)
        may_have_vans = question.chooses_shifts or bool(self._given_slots)
        key = "walks", repr(replace(vans, shifts={})), may_have_vans  # other questions share them
        self.walks = cache.kept(key, lambda: Walks(self.holdout, vans, may_have_vans))

        self.share = share = question.target if question.goal is Goal.SERVICE else None
        most_cost = self.sites.sums.get("max_cost", math.inf)
        self.asked = Aim(None if share is None else (1 - share) / share, most_cost)
        lost_riders = self.walks.riders * (1 - (share or 0))
        self.aim = self.asked.stricter(math.exp(_LUCK / math.sqrt(lost_riders + _FEW)))

        sizer = Sizer(plain_tables(holdout.known, holdout), self.sites)
        self._first_sum = _first_sum(sizer, self.aim, holdout.known.riders)
        self._changes = ShiftChanges(instance, self._first_sum) if question.chooses_shifts else None
        self._first_fleet: int | None = None
        if start is not None and start.shifts is not None:
            self._given_slots = tuple(slots_of(read_shifts(start.shifts)))
            self._first_fleet = start.vehicles
            self._first_sum = _sum_for(Solution(*design_arrays(start.stations)), self.sites.money)

    def steered(self) -> _Found:
        """By quick walks: on the plain tables and, where many riders are lost, on mended ones."""
        plain = self._searched(partial(plain_tables, holdout=self.holdout))
        design, slots = plain.trial.design, plain.trial.choice.slots
        if (
            self._kept
            or self._stop.is_due
            or not has_false_returns(self.walks.outcome(design, slots))
        ):
            return plain
        holdout, vans = self.walks.holdout, self.walks.vans(slots)
        mended = self._searched(partial(mended_tables, holdout=holdout, design=design, vans=vans))
        promise = self.aim.promise([*plain.quick.trials.values(), *mended.quick.trials.values()])
        return min(plain, mended, key=lambda found: promise(found.trial))

    def from_all_days(self, tuned: Trial, tables_of: _TablesOf) -> Solution | None:
        """The MILP may now choose quite other stations, so the held-out days must bear it out."""
        if self._kept or self.holdout.evidence is not Evidence.UNSEEN:
            return None
        stage("Sizing the stations from all days")
        size, slots = tuned.choice
        design = self._sizer(tables_of(self._cache)).design(size)
        design = design and _within(self.sites.with_shifts(shifts_of(slots)), design)
        most_lost = max(self.asked.lost or 0, _AS_GOOD * tuned.lost)
        return design if design and self.walks.true(design, slots) <= most_lost else None

    def _searched(self, tables_of: _TablesOf) -> _Found:
        sizer = self._sizer(tables_of(self.holdout.known))
        design_of = {Size(): self._kept}.get if self._kept else sizer.design
        quick, true = (
            Search(design_of, self.sites, self._changes, walk, self._stop)
            for walk in (self.walks.quick, self.walks.true)
        )
        size = Size() if self._kept else sizer.first_size(self._first_fleet)
        start = quick.trial(Choice(size, self._given_slots))
        assert start is not None  # the first sum is that of a design
        return _Found(quick.run(start, self.aim, WIDE), quick, true, tables_of)

    def _sizer(self, tables: Tables) -> StationSizer:
        return StationSizer(tables, self.sites.with_shifts({}), self._first_sum)


def _first_sum(sizer: Sizer, aim: Aim, riders: float) -> float:
    """For the stations: what the tables would spend on the aim, or on the best they may."""
    money, design = sizer.sites.money, None
    if aim.lost is not None:
        design = sizer.rough_least_cost(max(riders * aim.lost / (1 + aim.lost), _FEWEST_LOST))
    else:
        with suppress(InfeasibleError):
            design = sizer.with_caps(max_cost=_FIRST_SHARE_OF_SUM * aim.cost).least_measure(ROUGH)
    design = design or sizer.least_measure(ROUGH)
    least = min(money.vehicle.yearly + money.dock.yearly, aim.cost - money.van_cost)
    return _sum_for(design, money, least)


def _sum_for(design: Solution, money: Money, least: float = 0.0) -> float:
    spent = money.total(design.vehicles, design.docks) - money.van_cost
    return max(spent * (1 + 1e-12), least) + 1e-6  # so that no rounding shuts that design out


def _within(sites: SiteLimits, design: Solution) -> Solution | None:
    """With fewer vehicles, if the limits need that. None where that does not do."""
    design = with_fleet(design, int(design.vehicles.sum()), sites)
    return None if sites.broken_limit(design.vehicles, design.docks) else design
