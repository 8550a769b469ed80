"""Remove strings of stops, plan their vehicles anew, and accept the result by annealing."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.threads import compiled
from fleetopt.vans.reset.draft import Draft, Task, copy_into
from fleetopt.vans.reset.recreate import recreate
from fleetopt.vans.reset.ruin import MOST_PLACES, ruin

STAGES = 100  # equal parts of the work
# These were tuned on a few of the benchmarks of docs/vans.md.
_STEPS_A_ROUND = 100
_DRIVABLE_STEPS = 15  # of a round: the penalty rises below that, and falls above
_PENALTY_FACTOR = 1.125
_PATIENCE = 30  # rounds without a drivable draft, before the search goes back to its best


class Schedule(NamedTuple):
    work: float  # stops visited and gaps tried, in all
    temperature: float  # at first, in ticks
    cooling: float  # the factor on it after each stage
    penalty: float  # at first, in ticks for each vehicle short
    settling: float  # the share of steps that end with every trip trimmed


@compiled
def anneal(
    task: Task, best: Draft, current: Draft, trial: Draft, schedule: Schedule, seed: int
) -> None:
    """Improve `best`, which can always be driven. The two other drafts start as copies of it."""
    np.random.seed(seed)
    temperature, penalty = schedule.temperature, schedule.penalty
    places = np.zeros(MOST_PLACES, dtype=np.int64)
    work, stage, stranded = 0.0, 0, 0
    while work < schedule.work:
        drivable = 0
        for _ in range(_STEPS_A_ROUND):
            trial.totals[0].work = 0
            count = ruin(task, trial, places)
            recreate(task, trial, places[:count], penalty, np.random.random() < schedule.settling)
            work += trial.totals[0].work + len(trial.stops) // 16 + 20 * count + 20
            leeway = np.floor(-temperature * np.log(1 - np.random.random()))
            if trial.totals[0].overtime == 0 and (
                score(trial, penalty) < score(current, penalty) + leeway
            ):
                copy_into(current, trial)
                if current.totals[0].short == 0 and score(current, 0.0) < score(best, 0.0):
                    copy_into(best, current)
            else:
                copy_into(trial, current)
            drivable += current.totals[0].short == 0
        if schedule.settling < 1:
            factor = _PENALTY_FACTOR if drivable < _DRIVABLE_STEPS else 1 / _PENALTY_FACTOR
            penalty = np.ceil(
                min(max(penalty * factor, schedule.penalty / 64), schedule.penalty * 64)
            )
        stranded = 0 if drivable else stranded + 1
        if stranded >= _PATIENCE:
            copy_into(current, best)
            copy_into(trial, best)
        while (stage + 1) * schedule.work < work * STAGES and stage < STAGES:
            stage, temperature = stage + 1, temperature * schedule.cooling


@compiled
def score(draft: Draft, penalty: float) -> float:
    totals = draft.totals[0]
    return totals.cost - totals.worth + penalty * totals.short
