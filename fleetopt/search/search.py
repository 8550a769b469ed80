"""Search for the answer to a question, from a first candidate to a trial that meets its target."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.evaluation.holdout import Evidence, Holdout
from fleetopt.instance.settings import SearchParams
from fleetopt.search.improve import LocalSearch
from fleetopt.search.judges import Judge, RoughJudge
from fleetopt.search.objective import SAME_COST, Objective
from fleetopt.search.shift_changes import ShiftChanges
from fleetopt.search.sizes import ScaledSizes
from fleetopt.search.target import landed, to_target, with_vehicles_moved
from fleetopt.search.trial import Candidate, Trial
from fleetopt.search.trials import Trials
from fleetopt.sizing.money import Money
from fleetopt.sizing.stop_rule import StopRule

_PATIENCE = 6  # idle steps at an effort of 1, in which most changes of the shifts get a glance
_MOST_PROBES = 3  # with less to invest
_MISJUDGED = 0.08  # on the logarithm of the loss; a change of level does not make up for more
# A search keeps its luckier trials, so it aims past a share: by so many standard deviations of the
# count of lost riders, and by no more than if a few were lost.
_LUCK, _FEW = 0.5, 100
_FURTHER = (1, 1, 1.03, 1.08, 1.2)  # than the checks say, in each attempt to meet the target
_FINE_STEPS = 3  # towards the target; chance makes further ones pointless
_LEVELS_CHECKED = (
    0,
    0.007,
    -0.007,
    0.014,
)  # each gives the vans other days, so that chance averages out


@dataclass(eq=False)
class Search:
    """With a `rough` judge it improves the fill and any shifts. Else it only finds the level."""

    objective: Objective
    money: Money
    holdout: Holdout
    judge: Judge
    rough: RoughJudge | None
    moves: ShiftChanges | None
    params: SearchParams
    stop: StopRule

    def __post_init__(self) -> None:
        vans = self.moves.vans if self.moves else 1
        self.checked = Trials(self.judge, self.money, self.stop, vans)
        self._trials = Trials(self.rough or self.judge, self.money, self.stop, vans)
        self._local = LocalSearch(self._trials, self.moves, self.params.seed)
        self._patience = math.ceil(_PATIENCE * self.params.effort)
        self._ratio = 1.0  # of the judge's losses to the rough judge's

    def run(self, start: Candidate) -> Trial:
        """The best trial from here, which only `answer` is sure to have checked."""
        if self.rough is None:
            return self._tuned(start)
        if self.objective.max_loss is not None and not self.checked.tried:
            near = self._local.improve(start, self._aim(), patience=0)
            start = self._calibrate(near, min(self.rough.samples, 2))[0].candidate
        return self._local.improve(start, self._aim(), self._patience)

    def answer(self, bests: list[Trial]) -> Trial:
        """Of all that was tried, the one to take, as the judge finds it. It may miss the target."""
        if self.rough is None:
            return min(bests, key=self.objective.plain_rank)
        self._try_investing_less(min(bests, key=self._aim().rank))
        stage("Checking the best choice with the vans' full tours")
        aim, tried = self._aim(), list(self._trials.tried.values())
        chosen, cheapest = aim.choice(tried), min(tried, key=aim.rank)
        answers = [self._settled(chosen)]
        # Under a limit on the investment, making up for a misjudgement can be dear.
        is_other = cheapest.candidate.sizes is not chosen.candidate.sizes
        if is_other and not self._is_as_good(answers[0], self.objective, cheapest, aim, 2):
            answers.append(self._settled(cheapest))
        met = [answer for answer in answers if self.objective.is_met(answer)]
        return self.objective.choice(met) if met else min(answers, key=self.objective.plain_rank)

    def _tuned(self, start: Candidate) -> Trial:
        best = to_target(self.checked, start, self.objective)
        # A design is kept as it was run only in a simulation, and with vans that is slow.
        is_kept = self.holdout.evidence is Evidence.SIMULATED and start.sizes.is_exact
        if is_kept and not start.shifts:
            return with_vehicles_moved(best, self.checked, self.judge, self.objective)
        return best

    def _try_investing_less(self, best: Trial) -> None:
        """Search again with nothing bought, and then halve the range in which the answer lies."""
        aim, sizes = self._aim(), best.candidate.sizes
        if not (isinstance(sizes, ScaledSizes) and aim.is_in_reach(best)):
            return
        too_little, enough = 0.0, best
        for probe in range(min(math.ceil(_MOST_PROBES * self.params.effort), 2 * _MOST_PROBES)):
            if enough.investment - too_little < SAME_COST * best.cost or self.stop.is_due:
                return
            limit, patience = (too_little + enough.investment) / 2, self._patience // 3
            moves_alone = 1.25 * self.money.dock.move * self.money.moved(enough.deployment.docks)
            if buys_nothing := probe == 0 and moves_alone < limit:
                limit, patience = moves_alone, self._patience
            stage(f"Searching again, with {limit:,.0f} to invest")
            try:
                start = enough.candidate._replace(sizes=sizes.within(limit))
                found = self._local.improve(start, aim, patience)
            except InfeasibleError:  # the other limits take more
                return
            best = min(best, found, key=aim.rank)
            if self._is_as_good(found, aim, best, aim):
                enough = found
            elif buys_nothing:
                too_little = limit
            else:
                return

    def _is_as_good(
        self, trial: Trial, own: Objective, best: Trial, aim: Objective, times: int = 1
    ) -> bool:
        dearer = own.adjusted_cost(trial) - aim.adjusted_cost(best)
        return own.is_in_reach(trial) and dearer <= times * SAME_COST

    def _settled(self, trial: Trial) -> Trial:
        """Where the checks show the rough judge to be far out, the search goes on a little."""
        assert self.rough is not None
        if self.objective.max_loss is None:
            spent = to_target(self._trials, trial.candidate, self.objective, _FINE_STEPS)
            return self.checked.one(min(trial, spent, key=self.objective.plain_rank).candidate)
        for attempt, further in enumerate(_FURTHER):
            checks = self._calibrate(trial, self.rough.samples)
            self._ratio *= further
            is_near = abs(self._aim().shortfall(trial)) < _MISJUDGED
            if (is_near or attempt) and (
                found := landed(self.checked, checks, self.objective, self._margin)
            ):
                return found
            before, trial = (
                trial,
                self._local.improve(trial.candidate, self._aim(), self._patience // 3),
            )
            if trial is before and attempt and not self._aim().is_in_reach(trial):
                break
        return min(self.checked.tried.values(), key=self.objective.plain_rank)

    def _calibrate(self, trial: Trial, count: int) -> list[Trial]:
        """Learn how many more the judge loses than the rough one, and return its trials."""
        own, log_odds = trial.candidate, self.objective.log_odds
        candidates = [own._replace(level=own.level + more) for more in _LEVELS_CHECKED[:count]]
        checks, rough = self.checked.of(candidates), self._trials.of(candidates)
        ratios = [log_odds(a.loss) - log_odds(b.loss) for a, b in zip(checks, rough, strict=True)]
        self._ratio = math.exp(np.mean(ratios))
        return checks

    def _aim(self) -> Objective:
        """The objective in the rough judge's terms."""
        return self.objective.stricter(self._ratio * self._margin)

    @cached_property
    def _margin(self) -> float:
        lost_riders = self.judge.riders * (self.objective.max_loss or 0)
        return math.exp(_LUCK / math.sqrt(lost_riders + _FEW))
