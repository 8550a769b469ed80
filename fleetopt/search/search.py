"""Search for the answer to a question, from a first candidate to a trial that meets its target."""

import math
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.instance.settings import SearchParams
from fleetopt.search.charging import try_wiring_less, with_best_charging
from fleetopt.search.improve import LocalSearch
from fleetopt.search.judges import RoughJudge
from fleetopt.search.objective import SAME_COST, SEASON_SLACK, USUAL_PRICE, NetCost, Objective
from fleetopt.search.shift_changes import ShiftChanges
from fleetopt.search.sizes import ScaledSizes
from fleetopt.search.target import landed, to_target
from fleetopt.search.trial import Candidate, Trial
from fleetopt.search.trials import Trials
from fleetopt.simulation.floors import ROUNDS, FloorCounts, step_size

_PATIENCE = 6  # idle steps at an effort of 1, in which most changes of the shifts get a glance
_PROBES = 3  # with less to invest, at an effort of 1
_HOPELESS = 0.1  # of the cost; a limit that does so much harm at first is never made up for
_ROOM_TO_MOVE = 1.1  # times the investment, so that a limit at it does not bind
# A search keeps its luckier trials, so it aims past a share: by so many standard deviations of the
# count of lost riders, and by no more than if a few were lost.
_LUCK, _FEW = 0.5, 100
_MISJUDGED = 0.025  # levels, or 2% of the cost; other shifts may make up for more at less
_FURTHER = (1, 1, 1.03, 1.08, 1.2)  # than the checks say, in each attempt to meet the target
_SPAN = 0.04  # levels to either side, between which the price of the loss is measured
_SAVED_BY_SPAN, _PRICES = (0.08, 0.8), (0.1, 0.45)  # beyond these, chance or a limit is at work
_MOST_FILL = 0.15  # by which the fleet may differ from the one that the docks were placed for
_SAME_AIM = 0.3  # in log odds; further off, the rough judge errs by another ratio
_FLOOR_STEP, _SAFE_GAP = 0.05, 0.2  # in a floor's gap
_ONE_WEEKS_DOUBT = 0.7  # of a season's slack, kept back where just one of its weeks is tuned on
_WEIGHINGS_BY_CHECKS = 2
_FINE_STEPS = 3  # towards a sum
_LEVELS_CHECKED = (0, 0.007, -0.007)  # each gives the vans other days, so that chance averages out


class Search:
    """It steers by the rough judge, whose losses the trials that are `checked` correct."""

    def __init__(
        self,
        objective: Objective,
        checked: Trials,
        rough: RoughJudge,
        moves: ShiftChanges | None,
        params: SearchParams,
    ) -> None:
        self._objective, self._checked, self._trials = objective, checked, checked.by(rough)
        self._local = LocalSearch(self._trials, moves, params.seed, rough.breadth)
        self._patience = math.ceil(_PATIENCE * params.effort * rough.breadth**2)
        self._probes = math.ceil(_PROBES * min(params.effort, 2))
        self._checks = min(max(math.ceil(rough.samples * params.effort), 2), len(_LEVELS_CHECKED))
        lost = objective.riders * (objective.max_loss or 0)
        self._margin = math.exp(_LUCK / math.sqrt(lost + _FEW)) if objective.max_loss else 1.0
        self._is_for_a_sum = objective.max_loss is None and not isinstance(objective, NetCost)
        self._floor_margin = 0.0
        self._ratio = 1.0  # of the true odds of a loss to the rough judge's
        self._season_ratios = np.ones(len(objective.season_limits))
        self._season_doubts = SEASON_SLACK * _ONE_WEEKS_DOUBT / np.sqrt(rough.weeks).clip(1)
        self._days = 7 * rough.weeks.sum()
        self._is_calibrated = False

    def improve(self, start: Candidate) -> Trial:
        """The best trial from here, by the rough judge."""
        patience = self._patience
        if self._trials.tried:
            return self._local.improve(start, self._aim, patience)
        start = self._local.set_out(self._with_charging(start), self._first_aim)
        start = self._with_charging(start)  # with the vans, which move e-bikes too
        if self._trials.floors and start.sizes.pressure is None:
            start = self._weighed(start, ROUNDS)
        if not (self._is_for_a_sum or self._is_calibrated):
            self._calibrate(start, self._checks - 1)
        if isinstance(start.sizes, ScaledSizes) and abs(start.fill) > _MOST_FILL:
            start = start._replace(sizes=start.sizes.with_fill(start.fill), fill=0.0)
        self._measure_price(start)
        if self._trials.floors:  # other shifts leave other stations short
            start = self._local.improve(start, self._aim, patience // 3).candidate
            start, patience = self._weighed(start, ROUNDS // 2), patience - patience // 3
        return self._local.improve(start, self._aim, patience)

    def answer(self) -> Trial:
        """Of all that was tried, the one to take, as it was checked. It may miss the target."""
        try_wiring_less(self._local, self._trials, self._aim, self._patience // 2)
        self._try_investing_less()
        stage("Checking the best choice with the vans' full tours")
        aim, objective, tried = self._aim, self._objective, list(self._trials.tried.values())
        chosen, cheapest = aim.choice(tried), min(tried, key=aim.rank)
        answers = [self._settled(self._kept_modest(chosen))]
        # Under a limit on the investment, making up for a misjudgement can be dear.
        dearer = answers[0].log_cost - cheapest.log_cost - aim.price * self._aim.shortfall(cheapest)
        is_let_down = objective.max_loss and dearer > 2 * SAME_COST
        is_let_down = is_let_down or not objective.is_met(answers[0])
        if is_let_down and objective.has_floors:  # so can a floor that was only just kept
            safer = min(tried, key=replace(aim, floor_margin=_SAFE_GAP).rank)
            answers += [self._settled(safer), *self._checked.tried.values()]
        elif is_let_down and cheapest.investment and cheapest.candidate.sizes.level_for_loss:
            answers.append(self._settled(cheapest))
        met = list(filter(objective.is_met, answers))
        return objective.choice(met) if met else min(answers, key=objective.plain_rank)

    def cost_of_floors(self, answer: Trial, lifted: Mask) -> float:
        """What a short search saves a year without some floors, at the same riders served."""
        floors, sizes, aim = self._trials.floors, answer.candidate.sizes, self._aim
        if not floors or sizes.pressure is None or self._trials.is_out_of_time(aim):
            return 0.0
        if not sizes.pressure[lifted].any() and answer.floor_gaps[lifted].max() < -_SPAN:
            return 0.0
        own = self._local.improve(answer.candidate, aim, patience=0)
        free = answer.candidate._replace(sizes=sizes.under(floors, sizes.pressure * ~lifted))
        if not lifted.all():  # the other floors may have relied on these weights
            free = self._weighed(free, ROUNDS, lifted)
        laxer = replace(aim, floors=tuple(np.flatnonzero(~lifted).tolist()))
        patience = max(self._patience // len(floors.settings), self._patience // 3)
        found = self._local.improve(free, laxer, patience)
        saved = 1 - math.exp(laxer.adjusted_cost(found) - aim.adjusted_cost(own))
        return max(saved, 0) * answer.cost

    def learn_from(self, other: Trial) -> None:
        """Calibrate by another question's answer, which may be no answer to this one."""
        if abs(self._objective.shortfall(other)) < _SAME_AIM:
            self._calibrate(other.candidate, 1)
        self._trials.tried.clear()
        self._checked.tried.clear()

    def _with_charging(self, candidate: Candidate) -> Candidate:
        if candidate.sizes.sites.most_wired:
            candidate = with_best_charging(self._trials, candidate, self._days)
            self._trials.tried.clear()
        return candidate

    def _weighed(self, candidate: Candidate, rounds: int, lifted: Mask | bool = False) -> Candidate:
        """With more weight on the riders whose floors are at risk. The search then starts anew."""
        for number in range(ROUNDS - rounds, ROUNDS):
            step = np.where(lifted, 0, step_size(number))
            candidate = self._pressed(candidate, [self._trials.one(candidate)], step)
        self._trials.tried.clear()
        return candidate

    def _pressed(self, candidate: Candidate, trials: list[Trial], step: Floats) -> Candidate:
        floors, sizes = self._trials.floors, candidate.sizes
        assert floors is not None
        counts = FloorCounts.mean([each.by_floor for each in trials if each.by_floor])
        pressure = np.zeros(len(floors)) if sizes.pressure is None else sizes.pressure
        return candidate._replace(sizes=sizes.under(floors, floors.pressed(pressure, counts, step)))

    def _calibrate(self, candidate: Candidate, count: int) -> list[Trial]:
        """Learn how far the rough judge is out around a candidate, and return the checks."""
        around = [candidate._replace(level=candidate.level + by) for by in _LEVELS_CHECKED[:count]]
        checks, log_odds = self._checked.of(around), self._objective.log_odds
        pairs = list(zip(checks, self._trials.of(around), strict=True))
        gaps = self._objective.season_gaps
        self._season_ratios = np.exp(np.mean([np.subtract(gaps(a), gaps(b)) for a, b in pairs], 0))
        self._ratio = math.exp(np.mean([log_odds(a.loss) - log_odds(b.loss) for a, b in pairs]))
        self._is_calibrated = True
        return checks

    def _measure_price(self, candidate: Candidate) -> None:
        """The loss has the price at which the level trades it: twice as high in some cities."""
        sizes, price = candidate.sizes, self._local.price
        if sizes.level_for_loss:
            around = [candidate._replace(level=candidate.level + by) for by in (-_SPAN, _SPAN)]
            lower, higher = self._trials.of(around)
            saved = self._objective.log_odds(lower.loss) - self._objective.log_odds(higher.loss)
            sizes.level_for_loss = 2 * _SPAN / float(np.clip(saved, *_SAVED_BY_SPAN))
            if saved > _SAVED_BY_SPAN[0]:  # or else only the shifts can trade it
                price = float(np.clip((higher.log_cost - lower.log_cost) / saved, *_PRICES))
        self._objective = replace(self._objective, price=price)

    def _kept_modest(self, trial: Trial) -> Trial:
        """The same, in a family that cannot come to invest much more."""
        sizes = trial.candidate.sizes
        if not (self._trials.money.knows_investment and sizes.level_for_loss):
            return trial
        wiring = sizes.sites.money.wiring
        limit = wiring + _ROOM_TO_MOVE * (trial.investment - wiring) + SAME_COST * trial.cost
        if sizes.sites.sums.get("max_investment", math.inf) <= limit:
            return trial
        return self._trials.one(trial.candidate._replace(sizes=sizes.within(limit)))

    @property
    def _aim(self) -> Objective:
        """The objective in the rough judge's terms."""
        aim = self._objective.stricter(self._ratio * self._margin)
        aim = aim.stricter_by_season(self._season_doubts, self._season_ratios)
        return replace(aim, floor_margin=self._floor_margin)

    @property
    def _first_aim(self) -> Objective:
        """Before riders have their weights, a floor for all stations stands in as a share."""
        aim, floors = replace(self._aim, floors=()), self._trials.floors
        if not (floors and self._objective.floors and aim.max_loss and "" in floors.settings):
            return aim
        return replace(aim, max_loss=min(aim.max_loss, 1 - floors.table["min_served"][0]))

    def _try_investing_less(self) -> None:
        """Search again with nothing bought, and then halve the range in which the answer lies."""
        aim, money = self._aim, self._trials.money
        best = enough = min(self._trials.tried.values(), key=aim.rank)
        sizes = best.candidate.sizes
        too_little = wiring = sizes.sites.money.wiring  # which has been shown to pay
        for probe in range(self._probes if aim.is_in_reach(best) else 0):
            is_settled = enough.investment - too_little <= SAME_COST * best.cost
            if is_settled or not sizes.level_for_loss or self._trials.is_out_of_time(aim):
                return
            limit, patience = (too_little + enough.investment) / 2, self._patience // 3
            put_up = np.maximum(enough.deployment.docks - money.today, 0).sum()
            moves_alone = wiring + float(_ROOM_TO_MOVE * money.dock.move * put_up)
            if buys_nothing := probe == 0 and moves_alone < limit:
                limit, patience = moves_alone, self._patience
            stage(f"Searching again, with {limit:,.0f} to invest")
            try:
                found = self._trials.one(enough.candidate._replace(sizes=sizes.within(limit)))
                usual = replace(aim, price=USUAL_PRICE)
                if usual.value(found) < usual.value(best) + _HOPELESS:
                    found = self._local.improve(found.candidate, aim, patience)
                dearer = aim.adjusted_cost(found) - aim.adjusted_cost(best)
                is_close_call = SAME_COST / 2 < dearer < 3 * SAME_COST
                if self._probes > 1 and buys_nothing and is_close_call:
                    found = self._local.improve(found.candidate, aim, patience)
            except InfeasibleError:  # the other limits take more
                return
            best = min(best, found, key=aim.rank)
            if (
                aim.is_in_reach(found)
                and aim.adjusted_cost(found) <= aim.adjusted_cost(best) + SAME_COST
            ):
                enough = found
            elif buys_nothing:
                too_little = limit
            else:
                return

    def _settled(self, trial: Trial) -> Trial:
        """Where the checks show the rough judge to be far out, the search goes on a little."""
        objective = self._objective
        self._floor_margin = 0.0
        if objective.floors:
            trial = self._weighed_by_checks(trial)
        if objective.max_loss is None:
            return self._within_the_sum(trial)
        for attempt, further in enumerate(_FURTHER):
            checks = self._calibrate(trial.candidate, self._checks)
            self._measure_price(trial.candidate)
            self._ratio *= further
            if min(map(objective.floor_gap, checks)) > 0:
                trial = self._mended(trial.candidate, checks)
                continue
            levels_off = trial.candidate.sizes.level_for_loss * abs(self._aim.shortfall(trial))
            may_land = attempt > 0 or 0 < levels_off < _MISJUDGED
            if may_land and (found := landed(self._checked, checks, objective, self._margin)):
                return found
            better = self._local.improve(trial.candidate, self._aim, self._patience // 3)
            if attempt > 0 and better is trial and not self._aim.is_in_reach(trial):
                break
            trial = better
        return min(self._checked.tried.values(), key=objective.plain_rank)

    def _within_the_sum(self, trial: Trial) -> Trial:
        """The checks may count more swaps than the rough judge, which then gets less to spend."""
        objective = aim = self._objective
        for _ in _FURTHER:
            spent = to_target(self._trials, trial.candidate, aim, _FINE_STEPS)
            rough = min(trial, spent, key=aim.plain_rank)
            check = self._checked.one(rough.candidate)
            if objective.floor_gap(check) > 0:
                trial = self._mended(check.candidate, [check])
            elif check.long_run_cost > max(objective.max_cost, rough.long_run_cost):
                less = 2 * (check.long_run_cost - objective.max_cost)
                aim = replace(aim, max_cost=rough.long_run_cost - less)
                trial = self._local.improve(rough.candidate, aim, patience=0)
            else:
                break
        return check

    def _weighed_by_checks(self, trial: Trial) -> Trial:
        """Tours serve single stations otherwise than the rough judge does. Weights are the cheapest
        cure for that, so they come before any more money."""
        for _ in range(_WEIGHINGS_BY_CHECKS):
            checks = self._calibrate(trial.candidate, self._checks)
            if np.mean(list(map(self._objective.floor_gap, checks))) <= -_FLOOR_STEP:
                break
            trial = self._trials.one(self._pressed_where_short(trial.candidate, checks))
        return trial

    def _mended(self, candidate: Candidate, checks: list[Trial]) -> Trial:
        """Where the checks still miss a floor, the search goes on with a stricter rough judge."""
        self._floor_margin += _FLOOR_STEP
        if self._objective.floors:
            candidate = self._pressed_where_short(candidate, checks)
        return self._local.improve(candidate, self._aim, self._patience)

    def _pressed_where_short(self, candidate: Candidate, checks: list[Trial]) -> Candidate:
        is_short = np.max([check.floor_gaps for check in checks], axis=0) > -_FLOOR_STEP
        return self._pressed(candidate, checks, step_size(0) * is_short)
