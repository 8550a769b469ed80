"""Answer the questions that simulated days judge: a share, a sum, or the least net cost."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation import holdout as holdouts
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, year_of
from fleetopt.instance.roster import shifts_of, slots_of
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.search.judges import Judge, RoughJudge
from fleetopt.search.objective import SEASON_SLACK, NetCost, Objective
from fleetopt.search.search import Search
from fleetopt.search.shift_changes import ShiftChanges
from fleetopt.search.sizes import (
    ROUGH,
    AllowanceSizes,
    KeptSizes,
    Scale,
    ScaledSizes,
    first_scale,
    with_fleet,
)
from fleetopt.search.tables import corrected_tables, has_false_returns, plain_tables
from fleetopt.search.target import to_target, with_vehicles_moved
from fleetopt.search.trial import Candidate, Trial
from fleetopt.search.trials import Trials
from fleetopt.simulation.floors import Floors
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, DEFAULT_STOP, StopRule
from fleetopt.solving import wording
from fleetopt.solving.floors import floors_out_of_reach, with_floors
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.to_design import repriced, tuned_design

_AS_GOOD = 1.03  # times the riders lost; replays differ by as much through chance
_HEAD_START = 3  # times less effort, for a search that starts from the answer to a like question
_BOUND_GAP = 0.02  # for the bound on the tables' lost trips, which stands beside a design for a sum
_FLEET_BY_RIDERS = 0.25  # the power of a season's riders by which its first fleet goes
_FIRST_LOSS = 0.1  # the most that a search begins at; the tables know little of higher ones

_Sizes = TypeVar("_Sizes", AllowanceSizes, ScaledSizes)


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
    job, instance = _Job(question, cache, method, stop), question.instance
    stage("Searching for the best design")
    best = job.tuned() if job.has_only_a_level else job.improved(kept, start)
    shifts = shifts_of(best.deployment.shifts)
    if question.chooses_shifts:
        instance = instance.replace(vans={"shifts": shifts})
    if not job.objective.is_met(best):
        raise job.out_of_reach(best, instance)
    floor_costs = job.costs_of_floors(best) if start is None else {}
    solution, best = job.by_milp(best)
    outcome = job.judge.outcome(best.deployment)
    design = tuned_design(instance, cache, solution, method, question, job.holdout, outcome)
    if instance.settings.ebikes and not job.has_only_a_level:
        design = repriced(design, best.at_work(SiteLimits.of(instance)).money)
    if question.chooses_shifts:
        design = replace(design, shifts=shifts_table(shifts, year_of(instance)))
    if job.floors and best.keeps_floors:
        design = with_floors(design, job.floors, best, floor_costs)
    return Searched(job.with_findings(design, best), best)


class _Job:
    """What stays the same all through one question's search."""

    def __init__(self, question: Question, cache: DemandCache, method: str, stop: StopRule) -> None:
        instance, chooses_shifts = question.instance, question.chooses_shifts
        self._question, self._cache, self._method = question, cache, method
        # A proof for a level that was tuned would prove nothing.
        self._stop = stop if stop.gap is not None else stop.with_gap(CLOSE_ENOUGH)
        self._sites, self._vans = SiteLimits.of(instance), instance.settings.vans
        self.floors = Floors.of(instance) if method == "exact" else None
        if question.goal is Goal.MOST_RIDERS:  # the sum that is given is of the long run
            self._sites = SiteLimits.of(instance.replace(costs={"owned": None}))
        if method == "exact":  # each trial counts its own swaps
            self._sites = self._sites.with_ebikes(None, 0.0)
        self.share = question.target if question.goal is Goal.SERVICE else None
        # So it is with given vans on days that start from the design, and for a rule of thumb.
        year = self._year = year_of(instance)
        beyond_a_level = self.floors or year.names or instance.settings.pays_for_swaps
        is_by_day = not (carries_over(instance) or beyond_a_level) or method != "exact"
        self.has_only_a_level = is_by_day and self.share is not None and not chooses_shifts

        if self.share is None and not chooses_shifts:  # any history will do
            holdout = holdouts.last_days(cache) or holdouts.simulated(cache)
        else:
            holdout = holdouts.tuning_days(cache)
        self._opened_late = instance.ids[:0]
        if not self.has_only_a_level:  # all stations take part, or vehicles would come from nowhere
            self._opened_late = instance.ids[np.flatnonzero(holdout.opened_late)]
            holdout = replace(holdouts.with_late_demand(holdout, cache), opened_late=False)
        self.holdout, self._tables_of = holdout, functools.partial(plain_tables, holdout=holdout)
        self._is_simulated = holdout.evidence is Evidence.SIMULATED

        floors = self.floors or None
        key = "judge", repr(self._vans), chooses_shifts, self.has_only_a_level, bool(floors)
        self.judge = cache.kept(key, lambda: Judge(holdout, self._vans, chooses_shifts, floors))
        self._checked = Trials(self.judge, self._sites.money, self._stop)
        loss = None if self.share is None else 1 - self.share
        aim = loss, self._sites.sums.get("max_cost", math.inf), self.judge.riders
        self.objective, costs = Objective(*aim), instance.settings.costs
        if question.goal is Goal.NET_COST:
            riders_a_year = cache.riders * 7 * year.open_weeks(costs.weeks)
            self.objective = NetCost(*aim, worth=(costs.rider or 0) * riders_a_year)
        if floors and not question.may_miss_floors:
            self.objective = replace(self.objective, floors=tuple(range(len(floors))))
        if loss is not None and len(year.open_names) > 1:
            limits = (min(loss + SEASON_SLACK, 1),) * len(year.open_names)
            self.objective = replace(self.objective, season_limits=limits)

    def tuned(self) -> Trial:
        """The level of an allowance at which the share is served."""
        assert self.objective.max_loss is not None
        given = self._tables_of, self.holdout.known, self._sites
        sizes = AllowanceSizes(*given, self._method, self.objective.max_loss)
        start = Candidate(sizes, 0.0, 0.0, slots_of(self._vans.shifts))
        bests = [self._at_target(start)]
        if corrected := self._on_corrected_tables(bests[0]):
            bests.append(self._at_target(corrected._replace(level=0.0)))
        return min(bests, key=self.objective.plain_rank)

    def improved(self, kept: Solution | None, start: Trial | None) -> Trial:
        """The level, the fleet and any shifts."""
        question, params = self._question, self._question.instance.settings.search
        first, moves = self._first(kept, start), None
        if question.chooses_shifts:
            sized = first.design
            cost = self._sites.money.chosen_by(sized.vehicles, sized.docks)
            moves = ShiftChanges(question.instance, cost)
        rough = self._cache.kept(
            (self.judge, params.seed), lambda: RoughJudge(self.judge, params.seed)
        )
        params = replace(params, effort=params.effort / (_HEAD_START if start else 1))
        self._checked.vans_a_step = moves.vans if moves else 1
        self._search = search = Search(self.objective, self._checked, rough, moves, params)
        if start and self.floors and (pressure := start.candidate.sizes.pressure) is not None:
            first = first._replace(sizes=first.sizes.under(self.floors, pressure))
        if start:
            search.learn_from(start)
        best = search.improve(first)
        if not kept and (corrected := self._on_corrected_tables(best)):
            search.improve(corrected)
        return search.answer()

    def costs_of_floors(self, best: Trial) -> dict[str, float]:
        lifted = self.floors.settings if self.floors else {}
        if lifted:
            stage("Searching without each floor, to tell its cost")
        return {zone: self._search.cost_of_floors(best, rows) for zone, rows in lifted.items()}

    def by_milp(self, tuned: Trial) -> tuple[Solution, Trial]:
        """The design to return, from all days, and the trial that stands for it."""
        (sizes, level, *_), (vehicles, docks, *_) = tuned.candidate, tuned.deployment
        at_work = tuned.at_work(self._sites)
        stage("Sizing the stations from all days")
        if isinstance(sizes, AllowanceSizes):
            design = self._from_all_days(sizes).final(level, self._stop)
            if not self._is_simulated:
                return design, tuned
        elif isinstance(sizes, ScaledSizes) and not (self._cache.is_large or self._stop.is_due):
            design = self._from_all_days(sizes).like(vehicles, docks, self._stop)
            if vehicles.ndim == 1:  # which a limit on the cost may cut
                design = with_fleet(design, int(vehicles.sum()), at_work)
        else:
            return Solution(vehicles, docks), tuned
        # The MILP may now choose quite other stations, so the days must bear it out.
        [check] = self._checked.of_designs([tuned.candidate], [design])
        as_good = max(self.objective.max_loss or 0, _AS_GOOD * tuned.loss)
        cost = at_work.money.total(design.vehicles, design.docks)  # with the tuned trial's swaps
        is_affordable = cost <= self.objective.max_cost
        if self._is_simulated:  # the design that is returned is the one that was run
            tuned = min(tuned, check, key=self.objective.plain_rank)
        elif is_affordable and replace(self.objective, max_loss=as_good).is_met(check):
            return design, tuned
        return Solution(*tuned.deployment[:2]), tuned

    def out_of_reach(self, best: Trial, instance: Instance) -> InfeasibleError:
        """It names what is missed by most: the floors, the share, or else some seasons."""
        objective, outcome = self.objective, self.judge.outcome(best.deployment)
        share_gap = 0 if self.share is None else objective.without_floors.shortfall(best)
        floor_gap = replace(objective, season_limits=()).floor_gap(best)
        if self.floors and floor_gap > max(share_gap, 0):
            return floors_out_of_reach(self.floors, best, SiteLimits.of(instance))
        asked, seasons = self.share or 1, outcome.served_by_season
        short = {name: s for name, s in seasons.items() if s + SEASON_SLACK < (self.share or 0)}
        reached = min([outcome.served, *(served + SEASON_SLACK for served in short.values())])
        if reached < outcome.served:
            message = wording.seasons_out_of_reach(asked, short, self._limits_met())
        else:
            words = wording.tuning_words(self.holdout, instance, outcome.days)
            message = wording.out_of_reach(asked, reached, self._limits_met(), words)
        return InfeasibleError(message, best_served=reached)

    def _limits_met(self) -> SiteLimits | None:
        """The limits, if they may be what stands in the way."""
        reached = (each.sizes.limit_below(each.level) for each in self._checked.tried)
        is_met = not self.has_only_a_level or any(level is not None for level in reached)
        return self._sites if is_met else None

    def with_findings(self, design: Design, trial: Trial) -> Design:
        if len(self._opened_late):
            design = design.with_notes(wording.opened_late(self._opened_late))
        if self.has_only_a_level:
            factor = math.exp(-trial.candidate.level)
            return design.with_finding(Finding("", {"allowance_factor": factor}))
        if self.share is not None:
            return design
        if isinstance(self.objective, NetCost):
            total = design._chosen_by + self.objective.worth * trial.loss
            found = Finding(wording.net_cost(total, self._question.instance), {"net_cost": total})
            return design.with_finding(found, objective="net-cost")
        asked = Finding("", {"max_cost": self._question.target})
        design = design.with_finding(asked, objective="lost-trips")
        if self._question.chooses_shifts or self._year.names:
            return design
        sizer = Sizer(self._cache.lost_trip_tables, self._sites)
        stop = replace(self._stop, seconds=None, gap=_BOUND_GAP)
        return replace(design, lower_bound=sizer.least_measure(stop).bound)

    def _from_all_days(self, sizes: _Sizes) -> _Sizes:
        return sizes if self._is_simulated else replace(sizes, known=self._cache)

    def _at_target(self, start: Candidate) -> Trial:
        best = to_target(self._checked, start, self.objective)
        # A design is kept as it was run only in a simulation, and with vans that is slow.
        if self._is_simulated and self._method == "exact" and not start.shifts:
            return with_vehicles_moved(best, self._checked, self.judge, self.objective)
        return best

    def _first(self, kept: Solution | None, start: Trial | None) -> Candidate:
        known, chooses_shifts = self.holdout.known, self._question.chooses_shifts
        given = self._tables_of, known, self._sites
        shifts = start.candidate.shifts if start and chooses_shifts else slots_of(self._vans.shifts)
        if kept:
            return Candidate(KeptSizes(*given, kept), 0.0, 0.0, shifts)
        if self.share is None:  # this refuses a sum that the limits cannot keep
            Sizer(self._tables_of(known), self._sites).least_measure(ROUGH)
        has_vans = chooses_shifts or bool(shifts)
        if start and start.deployment.vehicles.any():
            scale = Scale.of(*start.deployment[:2], self._sites)
        else:
            lost_riders = known.riders * min(self.objective.max_loss or 1, _FIRST_LOSS)
            scale = first_scale(self._tables_of(known), self._sites, lost_riders)
        sizes = ScaledSizes(*given, has_vans, scale)
        return Candidate(sizes, 0.0, 0.0, shifts, self._first_fills(start))

    def _first_fills(self, start: Trial | None) -> tuple[float, ...]:
        if not self._year.names:
            return ()
        traffic = self.holdout.known.traffic_by_season.sum(axis=1) / self._year.weeks
        fleets = traffic**_FLEET_BY_RIDERS
        if start and start.deployment.vehicles.ndim > 1:
            fleets = start.deployment.vehicles.sum(axis=1)
        return tuple(np.log((fleets + 1e-9) / (fleets.max() + 1e-9)).round(3).tolist())

    def _on_corrected_tables(self, trial: Trial) -> Candidate | None:
        """The same candidate, where tables without the riders who never left may do better."""
        if self._method != "exact" or not has_false_returns(trial.loss) or self._stop.is_due:
            return None
        vans = replace(self._vans, shifts=shifts_of(trial.candidate.shifts))
        design = Solution(*trial.deployment[:2])
        tables_of = functools.cache(
            lambda known: corrected_tables(known, self.holdout, design, vans)
        )
        return trial.candidate._replace(sizes=replace(trial.candidate.sizes, tables_of=tables_of))
