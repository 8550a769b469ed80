"""Remove strings of stops, plan their vehicles anew, and accept the result by annealing."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.compiling import compiled_lean
from fleetopt.vans.reset.draft import Draft, Task, copy_into
from fleetopt.vans.reset.recreate import recreate
from fleetopt.vans.reset.ruin import ruin

STAGES = 100  # equal parts of the work
# A unit of work is one stop visited or one gap tried. These weigh the rest by its time.
_COPIED_FOR_ONE = 16
_WORK_A_PLACE = 20
# These were tuned on a few of the benchmarks of docs/vans.md.
_STEPS_A_ROUND = 100
_DRIVABLE_STEPS = 15  # of a round: the penalty rises below that, and falls above
_PENALTY_FACTOR = 1.125
_PENALTY_RANGE = 64  # a factor either way
_PATIENCE = 30  # rounds without a drivable draft, before the search goes back to its best


class Schedule(NamedTuple):
    work: float  # in all
    temperature: float  # at first, in ticks
    cooling: float  # the factor on it after each stage
    penalty: float  # at first, in ticks for each vehicle short
    settling: float  # the share of steps that end with every trip trimmed


@compiled_lean
def anneal(
    task: Task, best: Draft, current: Draft, trial: Draft, schedule: Schedule, seed: int
) -> None:
    """Improve `best`, which can always be driven. The two other drafts start as copies of it."""
    np.random.seed(seed)
    temperature, penalty = schedule.temperature, schedule.penalty
    work, stranded = 0.0, 0
    for stage in range(1, STAGES + 1):
        while work * STAGES < schedule.work * stage:
            drivable = 0
            for _ in range(_STEPS_A_ROUND):
                work += _step(task, current, trial, temperature, penalty, schedule.settling)
                if current.totals[0].short == 0:
                    drivable += 1
                    if score(current, penalty) < score(best, penalty):
                        copy_into(best, current)
            penalty = _adjusted(penalty, drivable, schedule)
            stranded = 0 if drivable else stranded + 1
            if stranded >= _PATIENCE:
                copy_into(current, best)
                copy_into(trial, best)
        temperature *= schedule.cooling


@compiled_lean
def _step(
    task: Task, current: Draft, trial: Draft, temperature: float, penalty: float, settling: float
) -> float:
    """Try one change, and leave the two drafts equal again. Returns the work that it took."""
    totals = trial.totals[0]
    totals.work = len(trial.stops) // _COPIED_FOR_ONE
    places = trial.loose[: ruin(task, trial, trial.loose)]
    recreate(task, trial, places, penalty, np.random.random() < settling)
    work = totals.work + _WORK_A_PLACE * (len(places) + 1)
    leeway = np.floor(-temperature * np.log(1 - np.random.random()))
    if totals.overtime == 0 and score(trial, penalty) <= score(current, penalty) + leeway:
        copy_into(current, trial)
    else:
        copy_into(trial, current)
    return work


@compiled_lean
def _adjusted(penalty: float, drivable: int, schedule: Schedule) -> float:
    if schedule.settling == 1:  # every step is drivable then, whatever the penalty
        return penalty
    penalty *= _PENALTY_FACTOR if drivable < _DRIVABLE_STEPS else 1 / _PENALTY_FACTOR
    lowest, highest = schedule.penalty / _PENALTY_RANGE, schedule.penalty * _PENALTY_RANGE
    return np.ceil(min(max(penalty, lowest), highest))


@compiled_lean
def score(draft: Draft, penalty: float) -> float:
    totals = draft.totals[0]
    return totals.cost - totals.worth + penalty * totals.short
