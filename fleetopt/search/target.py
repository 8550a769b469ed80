"""Find the level at which a candidate just meets the target: a share of riders, or a sum."""

import itertools
from collections.abc import Iterator

import numpy as np

from fleetopt.search.judges import Judge
from fleetopt.search.objective import NEAR_ENOUGH, Objective
from fleetopt.search.trial import Candidate, Trial
from fleetopt.search.trials import Trials
from fleetopt.sizing.problem import Solution

_MOST_REFINEMENTS = 12
_FIRST_STEP = 0.1  # on the logarithm of the loss, at least
_STEPS_BACK = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)  # from the level at which the limits are reached
_CLEARLY_WORSE = 1.03  # a few times the difference in loss that is near enough
_LANDINGS = (0.0, 0.005, 0.01, 0.025)  # levels above the one that is thought to meet the share
_CLOSE, _FURTHEST_LANDING = 0.006, 0.08  # in levels
_MOST_MOVES_TRIED = 80  # about a second, as simulated days hold a set number of riders
_STATIONS_TRIED = 3  # of those that run empty most, and of those that do least


def to_target(
    trials: Trials, start: Candidate, objective: Objective, refinements: int = _MOST_REFINEMENTS
) -> Trial:
    """The best of the levels tried: one that meets the target, or else the nearest."""
    root = _Root(trials, start, objective, refinements)
    last = root.close_in(start.level)
    limit = start.sizes.limit_below(last)
    if limit is not None and not any(map(objective.is_met, root.tried)):
        root.step_back(limit)
    return min(root.tried, key=objective.plain_rank)


class _Root:
    """The logarithm of the loss falls about evenly with the level."""

    def __init__(
        self, trials: Trials, start: Candidate, objective: Objective, refinements: int
    ) -> None:
        self._trials, self._start, self._objective = trials, start, objective
        self._refinements = refinements
        self.tried: list[Trial] = []

    def close_in(self, here: float) -> float:
        """Longer and longer steps until the target is passed, and then Brent's method.

        Returns the level from which the last step was made.
        """
        from scipy.optimize import brentq  # slow to import, and no other question needs it

        sizes, step = self._start.sizes, 0.0
        while miss := self._miss(here):
            step = max(sizes.level_for_loss * max(abs(miss), _FIRST_STEP), 2 * step)
            there = float(np.clip(here + np.sign(miss) * step, *sizes.levels))
            if there == here or (miss > 0 and sizes.limit_below(here) is not None):
                break
            if miss * self._miss(there) < 0:
                close = sizes.level_for_loss * NEAR_ENOUGH / 2
                brentq(self._miss, here, there, xtol=close, maxiter=self._refinements, disp=False)
                break
            here = there
        return here

    def step_back(self, limit: float) -> None:
        """Where docks are short, the tables' best design has too many vehicles, and lower levels
        serve more: the tables do not see riders go on to fill the next station."""
        for step in _STEPS_BACK:
            if self._miss(limit - step) <= 0:
                self.close_in(limit - step)
                return
            if self.tried[-1].loss > _CLEARLY_WORSE * min(trial.loss for trial in self.tried):
                return

    def _miss(self, level: float) -> float:
        candidate, objective = self._start._replace(level=level), self._objective
        may_stop = self._trials.is_out_of_time(objective) and any(map(objective.is_met, self.tried))
        if may_stop and candidate not in self._trials.tried:
            return 0.0
        self.tried.append(self._trials.one(candidate))
        return objective.miss(self.tried[-1])


def landed(
    trials: Trials, checks: list[Trial], objective: Objective, margin: float
) -> Trial | None:
    """A trial that meets the share, at the level where those around it do so on average.

    With vans, one vehicle more can change a replay by chance as much as 1% more money does. The
    luckiest trial would thus promise too much, and the first that meets the share cost too much.
    """
    start, aim = checks[0].candidate, objective.stricter(margin)
    per_loss, checks = start.sizes.level_for_loss, list(checks)
    for higher in _LANDINGS if per_loss else ():
        level = float(np.mean([c.candidate.level + per_loss * aim.shortfall(c) for c in checks]))
        level = max(level, start.level - _FURTHEST_LANDING)
        sound = [c for c in checks if objective.is_met(c) and c.candidate.level > level - _CLOSE]
        is_close = any(c.candidate.level < level + higher + _CLOSE for c in sound)
        if is_close or (sound and trials.is_out_of_time(objective)):
            return min(sound, key=objective.plain_rank)
        if level > start.level + _FURTHEST_LANDING:
            break
        checks += trials.of([start._replace(level=level + higher + more) for more in (0, _CLOSE)])
    return min(filter(objective.is_met, checks), key=objective.plain_rank, default=None)


def with_vehicles_moved(best: Trial, trials: Trials, judge: Judge, objective: Objective) -> Trial:
    """A last try for a share that no level reaches: move single vehicles while that helps.

    The tables count the returns of riders who never found a vehicle. Where many are lost, their
    best design may thus be a vehicle or two away from the true best.
    """
    moves = _one_vehicle_moved(best, judge)
    for _ in range(_MOST_MOVES_TRIED):
        if objective.is_met(best) or (design := next(moves, None)) is None:
            break
        [moved] = trials.of_designs([best.candidate], [design])
        if moved.loss < best.loss:
            best, moves = moved, _one_vehicle_moved(moved, judge)
    return best


def _one_vehicle_moved(trial: Trial, judge: Judge) -> Iterator[Solution]:
    vehicles, docks = trial.deployment[:2]
    no_vehicle, no_dock = judge.outcome(trial.deployment).lost_by_station.T
    by_need = np.argsort(no_dock - no_vehicle, kind="stable")
    takers = [station for station in by_need if vehicles[station] < docks[station]]
    givers = [station for station in by_need[::-1] if vehicles[station] > 0]
    for taker, giver in itertools.product(takers[:_STATIONS_TRIED], givers[:_STATIONS_TRIED]):
        if taker != giver:
            moved = vehicles.copy()
            moved[taker] += 1
            moved[giver] -= 1
            yield Solution(moved, docks)
