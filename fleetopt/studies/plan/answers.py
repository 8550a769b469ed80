"""Answer the questions of a plan, side by side and each from the best start at hand."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage, within_stage
from fleetopt.core.threads import taking_turns
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.roster import slots_of
from fleetopt.search.objective import Offer, preferred
from fleetopt.search.trial import Trial
from fleetopt.simulation.deployment import design_arrays
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.keywords import SEARCHED
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.searched import searched
from fleetopt.solving.solve import answer
from fleetopt.solving.to_design import repriced
from fleetopt.studies.plan.option import TODAY
from fleetopt.studies.plan.questions import (
    ASKED,
    BEST_SHIFTS,
    DOCKS_MOVED,
    FEW_SITES,
    NO_BUILDING,
    SHARES,
    VAN_PRICES,
    Step,
    Steps,
)
from fleetopt.studies.plan.todays_fleet import todays_design

_MOST_AIMS, _LOWEST_AIM = 4, 0.5  # where a share is out of reach


class Answers:
    """A search is local, so one under tighter limits or other prices may find the better design."""

    def __init__(self, known: DemandCache) -> None:
        self._known = known
        self.designs: dict[str, Design] = {}
        self.failures: dict[str, InfeasibleError] = {}
        self._trials: dict[str, Trial] = {}  # that stand for the designs which a search found
        self._advised = ""

    def run(self, plan: Steps, progress: Sequence[float]) -> None:
        """In money the advice comes first, and the others set out from it.

        Raises `InfeasibleError` where there is no advice.
        """
        steps, start = [step for step in plan.steps if step.name != TODAY], None
        if plan.is_in_money and (own := plan.asked):
            self._side_by_side([own], None, progress[:2])
            if own.name in self.failures:
                raise self.failures[own.name]
            self._advised = own.name
            start, reached = self._trials.get(own.name), self.designs[own.name].service
            steps = [_aiming_at(s, reached) if s.name in VAN_PRICES else s for s in steps]
        self._side_by_side([s for s in steps if s.name not in self.designs], start, progress[1:])
        found = dict(self.designs)
        for step in steps:
            if step.name in self._trials and step.name != BEST_SHIFTS:
                self.designs[step.name] = self._best_for(step, found)

    def _best_for(self, step: Step, found: dict[str, Design]) -> Design:
        """Of all that any search found for the same share, by the rule of a single search."""
        own = found[step.name]
        offers: dict[Offer, Design] = {}
        if own.service is None or self.misses_floors(step):
            return own
        for name in sorted(self._trials, key=lambda name: (name != step.name, name)):
            trial, design = self._trials[name], found[name]
            if name != step.name:
                if design.service != own.service or not _answers(step.question, design, trial):
                    continue
                design = repriced(
                    design, trial.at_work(SiteLimits.of(step.question.instance)).money
                )
            money = design._chosen_by, design.investment or 0
            offer = Offer(*money, trial.vans, trial.shift_count, design.sites_changed or 0)
            offers.setdefault(offer, design)
        best = offers[preferred(list(offers), own._chosen_by)]
        if step.name == FEW_SITES and best._chosen_by >= own._chosen_by:
            return own  # it is there to show which sites matter, even where they bring little
        if "floors" not in own.figures:
            return best
        pairs = zip(best.figures["floors"], own.figures["floors"], strict=True)
        priced = [row | {"cost": searched["cost"]} for row, searched in pairs]
        return best.with_finding(Finding("", {"floors": priced}))

    def misses_floors(self, step: Step) -> bool:
        """On the days that it was tuned on, as an option with little building may."""
        return step.name in self._trials and not self._trials[step.name].keeps_floors

    def _side_by_side(
        self, steps: Sequence[Step], start: Trial | None, progress: Sequence[float]
    ) -> None:
        def attempt(number: int) -> Design | InfeasibleError:
            done = float(np.interp(number, (0, len(steps)), progress))
            stage(f"Option: {steps[number].titled()}", done)
            try:
                with within_stage():
                    return self._within_reach(steps[number], start)
            except InfeasibleError as error:
                return error

        for step, found in zip(steps, taking_turns(attempt, range(len(steps))), strict=True):
            if isinstance(found, Design):
                self.designs[step.name] = found
            else:
                self.failures[step.name] = found

    def _within_reach(self, step: Step, start: Trial | None) -> Design:
        errors = []
        for _ in range(_MOST_AIMS if step.may_aim_lower else 1):
            try:
                return self._solved(step, start)
            except InfeasibleError as error:
                errors.append(error)
            if errors[-1].floors_missed:
                if not step.may_aim_lower or step.name in (*SHARES, ASKED):
                    raise errors[-1]
                step = step._replace(question=replace(step.question, may_miss_floors=True))
                continue
            # The last point below the best share would cost out of all proportion.
            lower = math.floor(100 * (errors[-1].best_served or 0) - 1) / 100
            if lower < _LOWEST_AIM or step.question.goal is not Goal.SERVICE:
                break
            step = _aiming_at(step, lower)
        raise errors[0]

    def _solved(self, step: Step, start: Trial | None) -> Design:
        question, known, kept = step.question, self._known, None
        limits = question.instance.settings.limits
        if question.goal is Goal.FEWEST_LOST_TRIPS and limits.max_cost is None:
            # Vans play no part in sizing for the fewest lost trips, so options share that design.
            return known.kept(limits, lambda: answer(question, known))
        if question.goal not in SEARCHED:
            return answer(question, known)
        # The advice needs no further search under limits that it keeps.
        is_narrower = step.name in (DOCKS_MOVED, NO_BUILDING, FEW_SITES)
        if is_narrower and (advice := self._advice_for(question)):
            self._trials[step.name] = self._trials[advice]
            return self.designs[advice]
        if step.name in (BEST_SHIFTS, NO_BUILDING):  # vans alone may chase a floor at any cost
            question = replace(question, may_miss_floors=True)
        if step.name == BEST_SHIFTS:
            kept = Solution(*design_arrays(todays_design(question.instance)))
        design, self._trials[step.name] = searched(question, known, kept=kept, start=start)
        return design.with_notes(*question.notes)

    def _advice_for(self, question: Question) -> str | None:
        """The name of the advice, if that is the answer to a wider question and to this one."""
        if (name := self._advised) not in SHARES:
            return None
        design, trial = self.designs[name], self._trials[name]
        is_same = design.service == question.target and _answers(question, design, trial)
        return name if is_same else None


def _answers(question: Question, design: Design, trial: Trial) -> bool:
    """Whether a design for the same share keeps the question's vans and limits."""
    settings, slots = question.instance.settings, trial.deployment.shifts
    if not question.chooses_shifts and slots != slots_of(settings.vans.shifts):
        return False
    sites = trial.at_work(SiteLimits.of(question.instance))
    vehicles, docks = design_arrays(design.stations)
    fits_its_sites = np.all((sites.smallest <= docks) & (docks <= sites.largest))
    return bool(fits_its_sites) and trial.keeps_floors and not sites.broken_limit(vehicles, docks)


def _aiming_at(step: Step, service: float | None) -> Step:
    if service is None:
        return step
    instance = step.question.instance.replace(service=service)
    return step._replace(question=replace(step.question, instance=instance, target=service))
