"""Try candidates: size their stations, price them, and let a judge run them."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from fleetopt.core.arrays import Mask
from fleetopt.instance.roster import Slots, in_season, most_at_work, shifts_of
from fleetopt.search.judges import Judge, Losses, RoughJudge
from fleetopt.search.objective import Objective
from fleetopt.search.trial import Candidate, Season, Trial
from fleetopt.simulation.deployment import Deployment
from fleetopt.sizing.money import Money
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.stop_rule import StopRule


class Trials:
    """All that one search has tried with one judge."""

    def __init__(self, judge: Judge | RoughJudge, money: Money, stop: StopRule) -> None:
        self._judge, self._stop = judge, stop
        self.money = replace(money, shifts={}).with_ebikes(None, 0.0)
        self.vans_a_step, self.floors = 1, judge.floors
        self.tried: dict[Candidate, Trial] = {}
        self.seasons = Season.all_of(money.year)

        @cache
        def cost_and_vans(slots: Slots) -> tuple[float, int, float]:
            shifts, count = shifts_of(slots), _shift_count(slots, self.seasons)
            return replace(money, shifts=shifts).van_cost, most_at_work(shifts), count

        self._cost_and_vans = cost_and_vans
        self._station_money: dict[tuple[object, ...], tuple[float, float, float]] = {}

    def by(self, judge: RoughJudge) -> "Trials":
        """Further trials at the same prices."""
        other = copy.copy(self)
        other._judge, other.tried = judge, {}
        return other

    def of(self, candidates: Sequence[Candidate], at_a_glance: bool = False) -> list[Trial]:
        """Trials `at_a_glance` are on a few days, and compare only with each other."""
        designs = [each.design for each in candidates]
        trials = self.of_designs(candidates, designs, at_a_glance)
        if not at_a_glance:
            self.tried.update(zip(candidates, trials, strict=True))
        return trials

    def one(self, candidate: Candidate) -> Trial:
        return self.tried.get(candidate) or self.of([candidate])[0]

    def of_designs(
        self,
        candidates: Sequence[Candidate],
        designs: Sequence[Solution],
        at_a_glance: bool = False,
        charging: Mask | None = None,
    ) -> list[Trial]:
        """With other stations in place of each candidate's own."""
        pairs = zip(candidates, designs, strict=True)
        deployments = [
            Deployment(
                d.vehicles,
                d.docks,
                c.shifts,
                c.sizes.weights if c.shifts else None,
                c.sizes.charging if charging is None else charging,
            )
            for c, d in pairs
        ]
        losses = self._judge.losses(deployments, at_a_glance)
        return list(map(self._priced, candidates, deployments, losses))

    def is_out_of_time(self, objective: Objective) -> bool:
        """Past the time limit, any trial that meets the target will do."""
        return self._stop.is_due and any(map(objective.is_met, self.tried.values()))

    def _priced(self, candidate: Candidate, deployment: Deployment, lost: Losses) -> Trial:
        vehicles, docks, shifts, _, charging = deployment
        if (key := deployment._replace(shifts=(), weights=None).key) not in self._station_money:
            money = self.money.with_ebikes(charging, 0.0)
            investment = money.investment(vehicles, docks) if money.knows_investment else 0.0
            costs = money.chosen_by(vehicles, docks), money.total(vehicles, docks)
            self._station_money[key] = *costs, investment
        *stations, investment = self._station_money[key]
        van_cost, vans, count = self._cost_and_vans(shifts)
        work = van_cost + self.money.with_ebikes(None, lost.swaps).swap_cost
        cost, long_run = (round(each + work, 6) if work else each for each in stations)
        figures = cost, long_run, investment, lost.share, vans, self.vans_a_step, count
        trial = Trial(candidate, deployment, *figures, lost.by_season, lost.swaps)
        if self.floors and lost.by_floor:
            return replace(
                trial, by_floor=lost.by_floor, floor_gaps=self.floors.gaps(lost.by_floor)
            )
        return trial


def _shift_count(slots: Slots, seasons: list[Season]) -> float:
    """Halfway between the mean week's and the whole year's, so that seasons share what they can."""
    weeks = [set(in_season(slots, season.name)) for season in seasons]
    mean = sum(season.weight * len(week) for season, week in zip(seasons, weeks, strict=True))
    return (mean + len(set.union(*weeks))) / 2
