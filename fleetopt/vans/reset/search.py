"""The best trips found for a job, with a counted effort."""

import numpy as np

from fleetopt.core.threads import in_threads
from fleetopt.vans.reset.annealing import STAGES, Schedule, anneal, score
from fleetopt.vans.reset.draft import Draft, Task
from fleetopt.vans.reset.encoding import TICKS_A_MINUTE, copied, decoded, encoded, on_ticks
from fleetopt.vans.reset.job import Job, Trip
from fleetopt.vans.reset.nearest import nearest_first

_VEHICLES_A_RIDER = 1000  # saving a rider counts as much as moving so many vehicles
_MOST_WORK = 120e6  # in one run: a few seconds
# These were tuned on a few of the benchmarks of docs/vans.md.
_WORK_A_STOP = 1e6
_SMALL_JOB = 25  # stops; a smaller job needs less work for each
_LARGE_JOB = 300  # stops; a larger job gains too little from a second run
_STRICTNESS = 256  # on a large job's penalty, or some trip or other would always be short
_COLDEST = 0.04  # of the usual leg
_AMPLE_WORK = 1e5  # for each stop; with less, a search has no time to cool down from far
_LEAST_HEAT = 0.2
_SETTLING = 0.1  # the share of steps that may split stops


def best_trips(job: Job) -> list[Trip]:
    """All that the vehicles allow, as quickly as found; failing that, what saves most riders."""
    job = on_ticks(job)
    whole = job.within_reach().within_supply()
    trips = nearest_first(whole)
    if whole.surplus.any() and _might_fit(whole):
        trips = _quickest(whole, trips)
    if whole.left_by(trips).any():
        trips = _most_riders(job, trips)
    return trips


def _might_fit(job: Job) -> bool:
    return job.vans is None or job.least_standing <= job.vans * job.shift


def _quickest(job: Job, trips: list[Trip]) -> list[Trip]:
    vehicle = _worth_of_a_vehicle(job)
    task, draft = encoded(job, trips, [np.full(abs(each), vehicle) for each in job.surplus])
    leg, work = _usual_leg(task), _work(job)
    heat = float(np.clip(work / (_AMPLE_WORK * job.least_stops.sum()), _LEAST_HEAT, 1))
    penalty = leg * (_STRICTNESS if _is_large(job) else 1)
    schedule = Schedule(work, heat * leg, _cooling(_COLDEST / heat), penalty, _SETTLING)
    return decoded(task, _annealed(job, task, draft, schedule))


def _most_riders(job: Job, trips: list[Trip]) -> list[Trip]:
    """The search first cools on the scale of a stop's riders, and then on that of its driving."""
    vehicle = _worth_of_a_vehicle(job)
    worth = [vehicle * (1 + _VEHICLES_A_RIDER * riders.round(6)) for riders in job.riders]
    task, draft = encoded(job, trips, worth)
    leg, work = _usual_leg(task), _work(job)
    stop = TICKS_A_MINUTE * sum(np.maximum(each, 0).sum() for each in worth) / job.least_stops.sum()
    for share, temperature in ((0.75, np.ceil(0.3 * stop)), (0.25, leg)):
        schedule = Schedule(share * work, float(temperature), _cooling(0.02), leg, settling=1.0)
        draft = _annealed(job, task, draft, schedule)
    return decoded(task, draft)


def _worth_of_a_vehicle(job: Job) -> float:
    """In minutes: more than any trip to fetch it and bring it takes."""
    return 4 * (min(float(job.minutes.max()), job.shift) + job.rules.stop_min) + 1


def _usual_leg(task: Task) -> float:
    """The ticks to a near neighbour, which set the scale of temperatures and penalties."""
    near = np.take_along_axis(task.ticks, task.near[:, :5], axis=1)
    return float(np.ceil(np.median(near[near > 0]))) if near.any() else float(TICKS_A_MINUTE)


def _is_large(job: Job) -> bool:
    return bool(job.least_stops.sum() > _LARGE_JOB)


def _work(job: Job) -> float:
    stops = int(job.least_stops.sum())
    return min(_WORK_A_STOP * stops * min(stops / _SMALL_JOB, 1), _MOST_WORK)


def _cooling(in_all: float) -> float:
    """Rounded, since machines differ in a power's last digit."""
    return round(float(in_all) ** (1 / STAGES), 4)


def _annealed(job: Job, task: Task, draft: Draft, schedule: Schedule) -> Draft:
    def run(seed: int) -> Draft:
        best = copied(draft)
        anneal(task, best, copied(draft), copied(draft), schedule, seed)
        return best

    seeds = range(1 if _is_large(job) else 2)
    return min(in_threads(run, seeds), key=lambda best: score(best, 0.0))
