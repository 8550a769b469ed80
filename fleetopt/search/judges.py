"""Find the share of riders that deployments lose: as `evaluate` would, or roughly and sooner."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetopt.core.threads import in_threads, stepping_aside
from fleetopt.evaluation.holdout import Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.settings import Vans
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import ABSENT, Deployment
from fleetopt.simulation.floors import FloorCounts, Floors
from fleetopt.simulation.simulator import simulate
from fleetopt.vans.policies import ONE_STOP

_ENOUGH_RIDERS = 100_000  # the loss is then known to about 1.5%, or the cost to 0.4%
_RIDERS_FOR_A_GLANCE = 10_000
_MOST_SAMPLES = 4
_JITTER_MIN = 10  # riders come so much sooner or later in a further sample
_WEEK = 7


class Losses(NamedTuple):
    share: float  # of all riders
    by_floor: FloorCounts | None = None


class Judge:
    """Runs the held-out days with the vans' tours."""

    def __init__(
        self, holdout: Holdout, vans: Vans, chooses_shifts: bool, floors: Floors | None = None
    ) -> None:
        # Drawn days are fewer where vans work, and every trial must have the same.
        any_vans = replace(vans, shifts={"0-24": 1}) if chooses_shifts else vans
        self.days, self.dispatcher = holdout.days(any_vans), holdout.known.dispatcher(any_vans)
        self.riders, self._is_outside = int(self.days.riders.sum()), holdout.opened_late
        self.floors = floors
        self._losses: dict[Hashable, Losses] = {}
        self._outcomes: dict[Hashable, Outcome] = {}

    def outcome(self, deployment: Deployment) -> Outcome:
        if (outcome := self._outcomes.get(deployment.key)) is None:
            vehicles = np.where(self._is_outside, 0, deployment.vehicles)
            docks = np.where(self._is_outside, ABSENT, deployment.docks)
            vans = self.dispatcher if deployment.shifts else None
            inside = deployment._replace(vehicles=vehicles, docks=docks)
            tally, stops = simulate(self.days, inside, vans)
            outcome = Outcome.of_run(self.days, inside, tally, stops, vans)
            by_floor = self.floors.counts(tally.tried, tally.lost) if self.floors else None
            self._losses[deployment.key] = Losses(1 - outcome.served, by_floor)
            if vans:  # without vans, it is sooner made again
                self._outcomes[deployment.key] = outcome
        return outcome

    def losses(self, deployments: Sequence[Deployment], at_a_glance: bool = False) -> list[Losses]:
        new = {d.key: d for d in deployments if d.key not in self._losses}
        with stepping_aside():
            in_threads(self.outcome, list(new.values()))
        return [self._losses[each.key] for each in deployments]


class RoughJudge:
    """Its vans choose one stop at a time. A search steers by it, and never reports it.

    In a large system it ends after the first weeks. In a small one chance would lead it astray, so
    it runs the days again with the riders a few minutes sooner or later.
    """

    def __init__(self, judge: Judge, seed: int) -> None:
        days, self._dispatcher, self.floors = judge.days, judge.dispatcher, judge.floors
        rng, daily = np.random.default_rng(seed), max(days.riders.mean(), 1)
        count = min(_WEEK * math.ceil(_ENOUGH_RIDERS / daily / _WEEK), len(days))
        further = min(round(_ENOUGH_RIDERS / (daily * count)), _MOST_SAMPLES) - 1
        self._runs = [
            (each, count) for each in [days, *(_jittered(days, rng) for _ in range(further))]
        ]
        # A glance takes a day more than a week, to see what a shift on its last evening does.
        self._glance = [(days, min(max(math.ceil(_RIDERS_FOR_A_GLANCE / daily), _WEEK + 1), count))]
        self.samples = len(self._runs)
        # Where even one week has many more riders than it takes, a search looks around less.
        self.breadth = float(np.clip(math.sqrt(2 * _ENOUGH_RIDERS / (daily * count)), 0.5, 1))
        self._lost: dict[Hashable, tuple[int, FloorCounts | None]] = {}

    def losses(self, deployments: Sequence[Deployment], at_a_glance: bool = False) -> list[Losses]:
        runs = self._glance if at_a_glance else self._runs
        wanted = {(d.key, *run): (d, *run) for d in deployments for run in runs}
        new = [key for key in wanted if key not in self._lost]
        with stepping_aside():
            lost = in_threads(lambda key: self._riders_lost(*wanted[key]), new)
        self._lost.update(zip(new, lost, strict=True))
        riders = sum(int(days.riders[:count].sum()) for days, count in runs) or 1

        def together(deployment: Deployment) -> Losses:
            lost, counts = zip(*(self._lost[deployment.key, *run] for run in runs), strict=True)
            return Losses(sum(lost) / riders, FloorCounts.mean(counts) if self.floors else None)

        return list(map(together, deployments))

    def _riders_lost(
        self, deployment: Deployment, days: Days, count: int
    ) -> tuple[int, FloorCounts | None]:
        tally, _ = simulate(days, deployment, self._dispatcher, ONE_STOP, count)
        lost = int(days.riders[:count].sum() - tally.served_riders[:count].sum())
        by_day = tally.tried[:count], tally.lost[:count]
        return lost, self.floors.counts(*by_day) if self.floors else None


def _jittered(days: Days, rng: np.random.Generator) -> Days:
    journeys = days.journeys
    later = rng.uniform(-_JITTER_MIN, _JITTER_MIN, len(journeys.day)) * (journeys.planned == 0)
    depart = journeys.depart + later
    later[(depart < 0) | (depart >= days.calendar.horizon)] = 0
    moved = journeys._replace(depart=journeys.depart + later, arrive=journeys.arrive + later)
    return replace(days, journeys=moved)
