"""Search for a job's best trips: remove stops, plan them anew, and accept that by annealing."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.compiling import compiled_inner, compiled_lean
from fleetopt.core.threads import in_threads
from fleetopt.vans.reset.draft import Draft, EncodedJob, copy_into
from fleetopt.vans.reset.encoding import TICKS_A_MINUTE, decode, encode, on_ticks
from fleetopt.vans.reset.job import Job, Trip
from fleetopt.vans.reset.nearest import nearest_first
from fleetopt.vans.reset.recreate import recreate
from fleetopt.vans.reset.ruin import ruin

_VEHICLES_A_RIDER = 1000  # saving a rider counts as much as moving so many vehicles
# A unit of work is one stop visited or one gap tried. The next two weigh the rest by its time.
_COPIED_FOR_ONE = 16
_WORK_A_PLACE = 20
_MOST_WORK = 120e6  # in one run: a few seconds
_STAGES = 100  # equal parts of the work
# These were tuned on a few of the benchmarks of docs/results.md.
_WORK_A_STOP = 1e6
_SMALL_JOB = 25  # stops; a smaller job needs less work for each
_LARGE_JOB = 300  # stops; a larger job gains too little from a second run
_STRICTNESS = 256  # on a large job's penalty, or some trip or other would always be short
_COLDEST = 0.04  # of the usual leg
_AMPLE_WORK = 1e5  # for each stop; with less, a search has no time to cool down from far
_LEAST_HEAT = 0.2
_SETTLING = 0.1  # the share of steps that may split stops
_STEPS_A_ROUND = 100
_DRIVABLE_STEPS = 15  # of a round: the penalty rises below that, and falls above
_PENALTY_FACTOR = 1.125
_PENALTY_RANGE = 64  # a factor either way
_PATIENCE = 30  # rounds without a drivable draft, before the search goes back to its best


class _Schedule(NamedTuple):
    work: float  # in all
    temperature: float  # at first, in ticks
    cooling: float  # the factor on it after each stage
    penalty: float  # at first, in ticks for each vehicle short
    settling: float  # the share of steps that end with every trip trimmed


def best_trips(job: Job) -> list[Trip]:
    """All that the vehicles allow, as quickly as found; failing that, what saves most riders."""
    job = on_ticks(job)
    whole = job.within_reach().within_supply()
    trips = nearest_first(whole)
    might_fit = job.vans is None or whole.least_standing <= job.vans * job.shift
    if whole.surplus.any() and might_fit:
        trips = _quickest(whole, trips)
    if whole.left_by(trips).any():
        trips = _most_riders(job, trips)
    return trips


def _quickest(job: Job, trips: list[Trip]) -> list[Trip]:
    vehicle, stops = _worth_of_a_vehicle(job), job.least_stops.sum()
    encoded, draft = encode(job, trips, [np.full(abs(each), vehicle) for each in job.surplus])
    leg, work = _usual_leg(encoded), _work(stops)
    heat = float(np.clip(work / (_AMPLE_WORK * stops), _LEAST_HEAT, 1))
    penalty = leg * (_STRICTNESS if stops > _LARGE_JOB else 1)
    schedule = _Schedule(work, heat * leg, _cooling(_COLDEST / heat), penalty, _SETTLING)
    return decode(encoded, _best_run(encoded, draft, schedule, stops))


def _most_riders(job: Job, trips: list[Trip]) -> list[Trip]:
    """The search first cools on the scale of a stop's riders, and then on that of its driving."""
    vehicle, stops = _worth_of_a_vehicle(job), job.least_stops.sum()
    worth = [vehicle * (1 + _VEHICLES_A_RIDER * riders.round(6)) for riders in job.riders]
    encoded, draft = encode(job, trips, worth)
    leg, work = _usual_leg(encoded), _work(stops)
    usual_stop = TICKS_A_MINUTE * sum(np.maximum(each, 0).sum() for each in worth) / stops
    for share, temperature in ((0.75, np.ceil(0.3 * usual_stop)), (0.25, leg)):
        schedule = _Schedule(share * work, float(temperature), _cooling(0.02), leg, settling=1.0)
        draft = _best_run(encoded, draft, schedule, stops)
    return decode(encoded, draft)


def _worth_of_a_vehicle(job: Job) -> float:
    """In minutes: more than any trip to fetch it and bring it takes."""
    return 4 * (min(float(job.minutes.max()), job.shift) + job.rules.stop_min) + 1


def _usual_leg(job: EncodedJob) -> float:
    """The ticks to a near neighbour, which set the scale of temperatures and penalties."""
    near = np.take_along_axis(job.driving, job.near[:, :5], axis=1)
    return float(np.ceil(np.median(near[near > 0]))) if near.any() else float(TICKS_A_MINUTE)


def _work(stops: int) -> float:
    return float(min(_WORK_A_STOP * stops * min(stops / _SMALL_JOB, 1), _MOST_WORK))


def _cooling(in_all: float) -> float:
    """Rounded, since machines differ in a power's last digit."""
    return round(float(in_all) ** (1 / _STAGES), 4)


def _best_run(job: EncodedJob, draft: Draft, schedule: _Schedule, stops: int) -> Draft:
    def run(seed: int) -> tuple[float, int, Draft]:
        best, current, trial = (Draft._make(array.copy() for array in draft) for _ in range(3))
        return _anneal(job, best, current, trial, schedule, seed), seed, best

    _, _, best = min(in_threads(run, range(1 if stops > _LARGE_JOB else 2)))
    return best


@compiled_lean
def _anneal(
    job: EncodedJob, best: Draft, current: Draft, trial: Draft, schedule: _Schedule, seed: int
) -> float:
    """Improve `best`, which can always be driven, and return its score. All drafts start equal."""
    np.random.seed(seed)
    temperature, penalty = schedule.temperature, schedule.penalty
    lowest, highest = penalty / _PENALTY_RANGE, penalty * _PENALTY_RANGE
    work, bad_rounds = 0.0, 0
    for stage in range(1, _STAGES + 1):
        while work * _STAGES < schedule.work * stage:
            drivable = 0
            for _ in range(_STEPS_A_ROUND):
                work += _step(job, current, trial, temperature, penalty, schedule.settling)
                if current.totals[0].short == 0:
                    drivable += 1
                    if _score(current, penalty) < _score(best, penalty):
                        copy_into(best, current)
            if schedule.settling < 1:  # else every step is drivable, whatever the penalty
                penalty *= _PENALTY_FACTOR if drivable < _DRIVABLE_STEPS else 1 / _PENALTY_FACTOR
                penalty = np.ceil(min(max(penalty, lowest), highest))
            bad_rounds = 0 if drivable else bad_rounds + 1
            if bad_rounds >= _PATIENCE:
                copy_into(current, best)
                copy_into(trial, best)
        temperature *= schedule.cooling
    return _score(best, 0.0)


@compiled_inner
def _step(
    job: EncodedJob,
    current: Draft,
    trial: Draft,
    temperature: float,
    penalty: float,
    settling: float,
) -> float:
    """Try one change, and leave the two drafts equal again. Returns the work that it took."""
    totals = trial.totals[0]
    totals.work = len(trial.stops) // _COPIED_FOR_ONE
    places = trial.removed[: ruin(job, trial, trial.removed)]
    recreate(job, trial, places, penalty, np.random.random() < settling)
    work = totals.work + _WORK_A_PLACE * (len(places) + 1)
    leeway = np.floor(-temperature * np.log(1 - np.random.random()))
    if totals.overtime == 0 and _score(trial, penalty) <= _score(current, penalty) + leeway:
        copy_into(current, trial)
    else:
        copy_into(trial, current)
    return work


@compiled_inner
def _score(draft: Draft, penalty: float) -> float:
    totals = draft.totals[0]
    return totals.cost - totals.worth + penalty * totals.short
