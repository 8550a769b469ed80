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
from fleetopt.simulation.events import Journeys
from fleetopt.simulation.floors import FloorCounts, Floors
from fleetopt.simulation.simulator import simulate
from fleetopt.vans.policies import ONE_STOP

_ENOUGH_RIDERS = 100_000  # the loss is then known to about 1.5%, or the cost to 0.4%
_RIDERS_FOR_A_GLANCE = 10_000
_MOST_SAMPLES = 4
_JITTER_MIN = 10  # riders come so much sooner or later in a further sample
_BREADTH_OF_SEASONS = 0.7  # each step looks around in every one
_WEEK = 7

_Run = tuple[Days, int]  # of the first so many


class Losses(NamedTuple):
    share: float  # of all riders
    by_floor: FloorCounts | None = None
    by_season: tuple[float, ...] = ()  # of the open ones
    swaps: float = 0.0  # a day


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
            seasons, served = self.days.calendar.week.year.open_names, outcome.served_by_season
            by_season = tuple(1 - served[name] for name in seasons)
            swaps = outcome.choice_figures.get("swaps_per_day", 0.0)
            self._losses[deployment.key] = Losses(1 - outcome.served, by_floor, by_season, swaps)
            if vans:  # without vans, it is sooner made again
                self._outcomes[deployment.key] = outcome
        return outcome

    def losses(self, deployments: Sequence[Deployment], at_a_glance: bool = False) -> list[Losses]:
        new = {d.key: d for d in deployments if d.key not in self._losses}
        with stepping_aside():
            in_threads(self.outcome, list(new.values()))
        return [self._losses[each.key] for each in deployments]


class _Runs(NamedTuple):
    """In a large system a run ends after the first weeks. In a small one chance would lead a search
    astray, so the days are run again with the riders a few minutes sooner or later."""

    full: list[_Run]
    glance: list[_Run]
    samples: int

    @classmethod
    def of(cls, days: Days, riders: float, rng: np.random.Generator) -> "_Runs":
        daily = max(days.riders.mean(), 1)
        count = min(_WEEK * math.ceil(riders / daily / _WEEK), len(days))
        further = min(round(riders / (daily * count)), _MOST_SAMPLES) - 1
        samples = [days, *(_jittered(days, rng) for _ in range(further))]
        # A glance takes a day more than a week, to see what a shift on its last evening does.
        glanced = min(max(math.ceil(_RIDERS_FOR_A_GLANCE / daily), _WEEK + 1), count)
        full = [(each, count) for each in samples]
        if days.calendar.carry_over and days.calendar.week.year.names and count == len(days):
            # A season goes on from the one before, so one start from the design is enough.
            full = [(_in_a_row(samples), count * len(samples))]
        return cls(full, [(days, glanced)], len(samples))


class RoughJudge:
    """Its vans choose one stop at a time. A search steers by it, and never reports it.

    Each season is run by itself, so a change in one leaves the others' runs as they are.
    """

    def __init__(self, judge: Judge, seed: int) -> None:
        days, self._dispatcher, self.floors = judge.days, judge.dispatcher, judge.floors
        calendar, rng = days.calendar, np.random.default_rng(seed)
        self._year, numbers = calendar.week.year, np.unique(calendar.seasons).tolist()
        enough = _ENOUGH_RIDERS / math.sqrt(len(numbers))  # their errors partly cancel
        self._seasons = {
            n: _Runs.of(days.only(calendar.seasons == n), enough, rng) for n in numbers
        }
        riders = np.bincount(calendar.seasons, calendar.weights * days.riders)[numbers]
        self._shares = riders / (riders.sum() or 1)
        self.weeks = np.bincount(calendar.seasons)[numbers] / _WEEK
        self.samples = min(runs.samples for runs in self._seasons.values())
        # Where even one week has many more riders than it takes, a search looks around less.
        firsts = [runs.full[0] for runs in self._seasons.values()]
        once = sum(max(each.riders.mean(), 1) * count for each, count in firsts)
        self.breadth = float(np.clip(math.sqrt(2 * _ENOUGH_RIDERS / once), 0.5, 1))
        self.breadth = min(self.breadth, _BREADTH_OF_SEASONS if len(numbers) > 1 else 1)
        self._lost: dict[Hashable, tuple[int, FloorCounts | None, int]] = {}

    def losses(self, deployments: Sequence[Deployment], at_a_glance: bool = False) -> list[Losses]:
        runs = {n: own.glance if at_a_glance else own.full for n, own in self._seasons.items()}
        weeks = [{n: each.in_season(self._year, n) for n in runs} for each in deployments]
        wanted = {(w[n].key, *run): (w[n], *run) for w in weeks for n in runs for run in runs[n]}
        new = [key for key in wanted if key not in self._lost]
        with stepping_aside():
            lost = in_threads(lambda key: self._riders_lost(*wanted[key]), new)
        self._lost.update(zip(new, lost, strict=True))
        return [self._together([self._of_season(w[n], runs[n]) for n in runs]) for w in weeks]

    def _of_season(self, deployment: Deployment, runs: list[_Run]) -> Losses:
        lost, counts, swaps = zip(*(self._lost[deployment.key, *run] for run in runs), strict=True)
        riders = sum(int(days.riders[:count].sum()) for days, count in runs) or 1
        by_floor = FloorCounts.mean(counts) if self.floors else None
        return Losses(sum(lost) / riders, by_floor, (), sum(swaps) / sum(n for _, n in runs))

    def _together(self, seasons: list[Losses]) -> Losses:
        if not self._year.names:
            return seasons[0]
        shares, by_floor = tuple(each.share for each in seasons), None
        weights = self._year.weights[list(self._seasons)]
        if counts := [each.by_floor for each in seasons if each.by_floor]:
            by_floor = FloorCounts.over_seasons(counts, weights)
        swaps = float(np.average([each.swaps for each in seasons], weights=weights))
        return Losses(float(self._shares @ shares), by_floor, shares, swaps)

    def _riders_lost(
        self, deployment: Deployment, days: Days, count: int
    ) -> tuple[int, FloorCounts | None, int]:
        tally, _ = simulate(days, deployment, self._dispatcher, ONE_STOP, count)
        lost = int(days.riders[:count].sum() - tally.served_riders[:count].sum())
        by_day = tally.tried[:count], tally.lost[:count]
        swaps = int(tally.choices.batteries.swaps[:count].sum()) if tally.choices else 0
        return lost, self.floors.counts(*by_day) if self.floors else None, swaps


def _in_a_row(samples: list[Days]) -> Days:
    days, count = samples[0], len(samples)
    parts = (s.journeys._replace(day=s.journeys.day + n * len(s)) for n, s in enumerate(samples))
    journeys = Journeys._make(map(np.concatenate, zip(*parts, strict=True)))
    calendar = replace(days.calendar, days=np.tile(days.calendar.days, count))
    return replace(days, dates=range(count * len(days)), journeys=journeys, calendar=calendar)


def _jittered(days: Days, rng: np.random.Generator) -> Days:
    journeys = days.journeys
    later = rng.uniform(-_JITTER_MIN, _JITTER_MIN, len(journeys.day)) * (journeys.planned == 0)
    depart = journeys.depart + later
    later[(depart < 0) | (depart >= days.calendar.horizon)] = 0
    moved = journeys._replace(depart=journeys.depart + later, arrive=journeys.arrive + later)
    return replace(days, journeys=moved)
