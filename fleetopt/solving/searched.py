"""Answer the questions that simulated days judge: a share of riders, or the most for a sum."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import (
    Evidence,
    last_days,
    simulated,
    tuning_days,
    with_late_demand,
)
from fleetopt.instance.kinds import carries_over
from fleetopt.instance.roster import shifts_of, slots_of
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.search.judges import Judge, RoughJudge
from fleetopt.search.objective import Objective
from fleetopt.search.search import Search
from fleetopt.search.shift_changes import ShiftChanges
from fleetopt.search.sizes import (
    ROUGH,
    AllowanceSizes,
    Scale,
    ScaledSizes,
    Sizes,
    docks_cost,
    first_scale,
    station_weights,
    with_fleet,
)
from fleetopt.search.tables import corrected_tables, has_false_returns, plain_tables
from fleetopt.search.trial import Candidate, Trial
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, DEFAULT_STOP, StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.to_design import tuned_design
from fleetopt.tables.tables import Tables

_AS_GOOD = 1.03  # times the riders lost; replays differ by as much through chance
_HEAD_START = 3  # times less effort, for a search that starts from the answer to a like question
_BOUND_GAP = 0.02  # the bound on the tables' lost trips is given beside a design for a sum
_USUAL_LOSS = 0.07  # at which the search for a sum begins

_TablesOf = Callable[[DemandCache], Tables]


class Searched(NamedTuple):
    design: Design
    trial: Trial  # that stands for it; a search for a like question may start there


def by_search(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    return searched(question, cache, method, stop).design


def searched(
    question: Question,
    cache: DemandCache,
    method: str = "exact",
    stop: StopRule = DEFAULT_STOP,
    kept: Solution | None = None,
    start: Trial | None = None,
) -> Searched:
    """Search on held-out days, and then size the stations alike from all days.

    With `kept` vehicles and docks, only the shifts are searched for.
    """
    job = _Job(question, cache, method, stop, kept)
    search, instance = job.search(start), question.instance
    stage("Searching for the best design")
    bests = [search.run(job.first)]
    if method == "exact" and not kept and has_false_returns(bests[0].loss) and not stop.is_due:
        bests.append(search.run(job.on_corrected_tables(bests[0])))
    best = search.answer(bests)

    shifts = shifts_of(best.deployment.shifts)
    if question.chooses_shifts:
        instance = instance.replace(vans={"shifts": shifts})
    if not search.objective.is_met(best):
        words = wording.tuning_words(job.holdout, instance, len(search.judge.days))
        limits = job.sites if job.has_met_limits(search) else None
        message = wording.out_of_reach(job.share or 1, 1 - best.loss, limits, words)
        raise InfeasibleError(message, best_served=search.judge.outcome(best.deployment).served)
    solution, best = job.final(best, search)
    outcome = search.judge.outcome(best.deployment)
    design = tuned_design(instance, cache, solution, method, job.share, job.holdout, outcome)
    if question.chooses_shifts:
        design = replace(design, shifts=shifts_table(shifts))
    return Searched(job.with_findings(design, best), best)


class _Job:
    """What stays the same all through one question's search."""

    def __init__(
        self,
        question: Question,
        cache: DemandCache,
        method: str,
        stop: StopRule,
        kept: Solution | None,
    ) -> None:
        instance = question.instance
        self._question, self._cache, self._method, self._kept = question, cache, method, kept
        # A proof for a level that was tuned would prove nothing.
        self._stop = stop if stop.gap is not None else stop.with_gap(CLOSE_ENOUGH)
        self.sites = SiteLimits.of(instance)
        self.share = question.target if question.goal is Goal.SERVICE else None
        # For a day with a reset, and for a rule of thumb, the level is all there is to choose.
        is_week = carries_over(instance) and method == "exact"
        self._is_wide = is_week or question.chooses_shifts or self.share is None
        is_strict = self.share is not None or question.chooses_shifts
        self.holdout = tuning_days(cache) if is_strict else last_days(cache) or simulated(cache)
        self._opened_late = instance.ids[np.flatnonzero(self.holdout.opened_late & self._is_wide)]
        if self._is_wide:  # all stations take part, or vehicles would come from nowhere
            self.holdout = replace(with_late_demand(self.holdout, cache), opened_late=False)
        self._tables_of: dict[Sizes, _TablesOf] = {}

    def search(self, start: Trial | None) -> Search:
        """Also sets the `first` candidate."""
        question, settings = self._question, self._question.instance.settings
        vans, loss = settings.vans, None if self.share is None else 1 - self.share
        if loss is None:  # refuses a sum that the limits cannot keep
            Sizer(plain_tables(self.holdout.known, self.holdout), self.sites).least_measure(ROUGH)
        key = (
            "judge",
            repr(vans),
            question.chooses_shifts,
            self._is_wide,
        )  # other questions share it
        judge = self._cache.kept(key, lambda: Judge(self.holdout, vans, question.chooses_shifts))
        rough, moves, seed = None, None, settings.search.seed
        self._scale = self._first_scale(loss, start)
        sizes = self._sizes(partial(plain_tables, holdout=self.holdout), self.holdout.known)
        self.first = Candidate(sizes, 0.0, 0.0, slots_of(vans.shifts))
        if self._is_wide:
            rough = self._cache.kept((key, seed), lambda: RoughJudge(judge, seed))
            self.first = self._first(self.first, loss, start)
        if question.chooses_shifts:
            design = sizes.design(self.first.level)
            cost = self.sites.money.total(design.vehicles, design.docks)
            moves = ShiftChanges(question.instance, cost)
        objective = Objective(loss, self.sites.sums.get("max_cost", math.inf), judge.riders)
        money, params = self.sites.money, settings.search
        if start:
            params = replace(params, effort=params.effort / _HEAD_START)
        return Search(objective, money, self.holdout, judge, rough, moves, params, self._stop)

    def _first_scale(self, loss: float | None, start: Trial | None) -> Scale:
        if start and isinstance(start.candidate.sizes, ScaledSizes):
            return start.candidate.sizes.scale
        if self._kept or not self._is_wide:
            return Scale(0, 0)
        known = self.holdout.known
        tables = plain_tables(known, self.holdout)
        return first_scale(tables, self.sites, known.riders * (loss or _USUAL_LOSS))

    def _first(self, plain: Candidate, loss: float | None, start: Trial | None) -> Candidate:
        if start is None:
            return plain
        shifts = start.candidate.shifts if self._question.chooses_shifts else plain.shifts
        return start.candidate._replace(sizes=plain.sizes, shifts=shifts)

    def on_corrected_tables(self, trial: Trial) -> Candidate:
        vans = replace(
            self._question.instance.settings.vans, shifts=shifts_of(trial.candidate.shifts)
        )
        design = Solution(trial.deployment.vehicles, trial.deployment.docks)
        tables_of = partial(corrected_tables, holdout=self.holdout, design=design, vans=vans)
        start = trial.candidate if self._is_wide else self.first
        return start._replace(sizes=self._sizes(tables_of, self.holdout.known))

    def has_met_limits(self, search: Search) -> bool:
        reached = (each.sizes.limit_below(each.level) for each in search.checked.tried)
        return self._is_wide or any(level is not None for level in reached)

    def final(self, tuned: Trial, search: Search) -> tuple[Solution, Trial]:
        """The MILP's design to return, and the trial that stands for it."""
        (sizes, level, _, _), as_tuned = tuned.candidate, Solution(*tuned.deployment[:2])
        is_simulated = self.holdout.evidence is Evidence.SIMULATED
        if isinstance(sizes, AllowanceSizes) and is_simulated:
            [exact] = search.checked.of_designs([tuned.candidate], [sizes.final(level, self._stop)])
            tuned = min(tuned, exact, key=search.objective.plain_rank)
            return Solution(*tuned.deployment[:2]), tuned
        if self._kept:
            return as_tuned, tuned
        stage("Sizing the stations from all days")
        tables_of = next(
            each for own, each in self._tables_of.items() if own.tables is sizes.tables
        )
        if isinstance(sizes, AllowanceSizes):
            return self._allowance_sizes(tables_of, self._cache).final(level, self._stop), tuned
        # The MILP may now choose quite other stations, so the held-out days must bear it out.
        if design := self._for_the_same_money(tuned, tables_of(self._cache)):
            [check] = search.checked.of_designs([tuned.candidate], [design])
            if is_simulated:  # the design that is returned is the one that was run
                tuned = min(tuned, check, key=search.objective.plain_rank)
                return Solution(*tuned.deployment[:2]), tuned
            if check.loss <= max(search.objective.max_loss or 0, _AS_GOOD * tuned.loss):
                return design, tuned
        return as_tuned, tuned

    def with_findings(self, design: Design, trial: Trial) -> Design:
        if len(self._opened_late):
            design = design.with_notes(wording.opened_late(self._opened_late))
        if not self._is_wide:
            factor = math.exp(-trial.candidate.level)
            return design.with_finding(Finding("", {"allowance_factor": factor}))
        if self.share is not None:
            return design
        asked = Finding("", {"max_cost": self._question.target})
        design = design.with_finding(asked, objective="lost-trips")
        if self._question.chooses_shifts:
            return design
        tables = self._cache.lost_trip_tables
        bound = Sizer(tables, self.sites).least_measure(self._stop.with_gap(_BOUND_GAP)).bound
        return replace(design, lower_bound=bound)

    def _for_the_same_money(self, tuned: Trial, tables: Tables) -> Solution | None:
        """With as many vehicles as the tuned design, in docks that cost no more."""
        (sizes, _, _, shifts), (vehicles, docks, _) = tuned.candidate, tuned.deployment
        scale = Scale(docks_cost(docks, sizes.sites), int(vehicles.sum()))
        design = self._scaled_sizes(tables, self._cache, sizes.sites, scale).by_milp()
        sites = self.sites.with_shifts(shifts_of(shifts))
        design = with_fleet(design, int(tuned.deployment.vehicles.sum()), sites)
        return None if sites.broken_limit(design.vehicles, design.docks) else design

    def _sizes(self, tables_of: _TablesOf, known: DemandCache) -> Sizes:
        if self._kept:
            return Sizes(self.sites, self._kept)
        if self._is_wide:
            sizes: Sizes = self._scaled_sizes(tables_of(known), known, self.sites, self._scale)
        else:
            sizes = self._allowance_sizes(tables_of, known)
        self._tables_of[sizes] = tables_of
        return sizes

    def _scaled_sizes(
        self, tables: Tables, known: DemandCache, sites: SiteLimits, scale: Scale
    ) -> ScaledSizes:
        question = self._question
        has_vans = question.chooses_shifts or bool(slots_of(question.instance.settings.vans.shifts))
        return ScaledSizes(tables, sites, station_weights(known.traffic, has_vans), scale)

    def _allowance_sizes(self, tables_of: _TablesOf, known: DemandCache) -> AllowanceSizes:
        assert self.share is not None
        demand = 1 - self.share, known.riders, known.traffic
        return AllowanceSizes(tables_of(known), self.sites, self._method, *demand)
