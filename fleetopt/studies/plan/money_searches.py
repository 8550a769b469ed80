"""Run the searches of a plan in money, side by side and each from the best start at hand."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage, within_stage
from fleetopt.core.threads import taking_turns
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.walk import design_arrays
from fleetopt.instance.shifts_file import read_shifts
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.question import Question
from fleetopt.solving.solve import answer
from fleetopt.solving.to_design import at_van_prices
from fleetopt.solving.week.solve import design_week
from fleetopt.studies.plan.ladder import todays_design
from fleetopt.studies.plan.money_questions import (
    BEST_SHIFTS,
    SHARES,
    Step,
    at_other_van_prices,
)

PROGRESS = (0.25, 0.55, 0.85)  # of the whole job: before, between and after the two rounds
_MOST_AIMS, _LOWEST_AIM = 4, 0.5  # where a share is out of reach


class Searches:
    """A search is local, so one under tighter limits or other prices may find the cheaper design.

    The question asked and those from today's system come first. The others set out from the best
    of those, which in a small town makes them several percent cheaper.
    """

    def __init__(self, known: DemandCache) -> None:
        self._known = known
        self.designs: dict[str, Design] = {}
        self.failures: dict[str, InfeasibleError] = {}

    def run(self, own: Step, steps: Sequence[Step]) -> None:
        """Raises `InfeasibleError` where nothing answers the question asked."""
        others = [step for step in steps if step is not own]
        self._side_by_side([own, *(s for s in others if s.name not in SHARES)], None, PROGRESS[:2])
        if own.name in self.failures:
            raise self.failures[own.name]
        if self._take_cheaper(own):
            again = own._replace(title=f"{own.title}, from the best so far")
            self._side_by_side([again], self.designs[own.name], (PROGRESS[1], PROGRESS[1]))
            self._take_cheaper(own)

        advised = self.designs[own.name]
        other_prices = [_aiming_at(step, advised.service) for step in at_other_van_prices(own)]
        shares = [step for step in others if step.name in SHARES]
        self._side_by_side([*other_prices, *shares], advised, PROGRESS[1:])
        for step in [*steps, *other_prices]:
            self._take_cheaper(step)

    def _take_cheaper(self, step: Step) -> bool:
        """Give a step the cheapest answer to it that any search found. Tells if that is new."""
        own = self.designs.get(step.name)
        if own is None or own.service is None or step.name == BEST_SHIFTS:
            return False
        rivals = (each for each in self.designs.values() if each.service == own.service)
        answers = filter(None, (self._as_answer(step.question, each) for each in rivals))
        self.designs[step.name] = min([own, *answers], key=lambda each: each.cost)
        return self.designs[step.name] is not own

    def _as_answer(self, question: Question, design: Design) -> Design | None:
        """The design at the question's prices, unless its vans or its limits rule that out."""
        if design.shifts is None:
            shifts = self._known.instance.settings.vans.shifts
        elif question.chooses_shifts:
            shifts = read_shifts(design.shifts)
        else:
            return None
        sites = SiteLimits.of(question.instance).with_shifts(shifts)
        vehicles, docks = design_arrays(design.stations)
        fits_its_sites = np.all((sites.smallest <= docks) & (docks <= sites.largest))
        if not fits_its_sites or sites.broken_limit(vehicles, docks):
            return None
        return at_van_prices(design, sites.money)

    def _side_by_side(
        self, steps: Sequence[Step], start: Design | None, progress: Sequence[float]
    ) -> None:
        def attempt(number: int) -> Design | InfeasibleError:
            done = float(np.interp(number, (0, len(steps)), progress))
            stage(f"Searching: {steps[number].titled()}", done)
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

    def _within_reach(self, step: Step, start: Design | None) -> Design:
        errors = []
        for _ in range(_MOST_AIMS if step.may_aim_lower else 1):
            try:
                return self._solved(step, start)
            except InfeasibleError as error:
                errors.append(error)
            # The last point below the best share would cost out of all proportion.
            if (lower := math.floor(100 * (errors[-1].best_served or 0) - 1) / 100) < _LOWEST_AIM:
                break
            step = _aiming_at(step, lower)
        raise errors[0]

    def _solved(self, step: Step, start: Design | None) -> Design:
        question = step.question
        if not question.chooses_shifts:
            return answer(question, self._known)
        kept = None
        if step.name == BEST_SHIFTS:
            kept = Solution(*design_arrays(todays_design(question.instance)))
        return design_week(question, self._known, kept=kept, start=start)


def _aiming_at(step: Step, service: float | None) -> Step:
    if service is None:
        return step
    instance = step.question.instance.replace(service=service)
    return step._replace(question=replace(step.question, instance=instance, target=service))
