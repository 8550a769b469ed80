"""The exact method: the MILP on a short list of options, widened until that is a proof."""

import math
import time
from dataclasses import dataclass

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import counted
from fleetopt.sizing.menu import Menu, Options
from fleetopt.sizing.option_model import Choice, OptionModel
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning import Relaxation, relax, survivors
from fleetopt.sizing.solver import Effort

_FIRST_ALTERNATIVES = 150
_GROWTH = 4
_RESOLUTION = 1e-7  # relative: objectives this close count as equal where costs have no step


CLOSE_ENOUGH = 1e-3  # the gap at which a proof that drags on is given up
_PATIENT_ALTERNATIVES = 30_000
_PATIENT_NODES_TIMES_ALTERNATIVES = 2_000_000
_PATIENCE_WITHOUT_CAPS = 10


@dataclass(frozen=True)
class Stop:
    """When to settle for the best design so far. A gap of 0 insists on a proof.

    Without a gap, a proof gets a set amount of work: counted, not timed, so that
    every machine gives the same design. Past that, `CLOSE_ENOUGH` will do.
    """

    seconds: float | None = None
    gap: float | None = None


USUAL_STOP = Stop()


def checked_stop(time_limit: float | None, gap: float | None) -> Stop:
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit:g}. Give 0 or more seconds.")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"The gap is {gap:g}. Give a share from 0 to below 1, such as 0.001.")
    return Stop(time_limit, gap)


def solve_exact(
    problem: Problem, stop: Stop = USUAL_STOP, menu: Menu | None = None
) -> Solution | None:
    """The best design, or None with a proof that there is none."""
    started = time.monotonic()
    menu = menu or Menu(problem)
    stage("Pricing the options")
    relaxation = relax(problem, menu)
    if relaxation is None:
        return None
    patience = 1 if np.isfinite(problem.caps[1:]).any() else _PATIENCE_WITHOUT_CAPS
    search = _Search(problem, stop.gap, relaxation.bound - relaxation.noise)
    search.offer(relaxation.guess)
    stations = len(problem.sites.ids)
    alternatives = min(_FIRST_ALTERNATIVES, 20 + 4 * stations)
    margin, is_exhausted = 0.0, False
    while not is_exhausted and (margin == 0 or not search.is_good_enough):
        left = None if stop.seconds is None else stop.seconds - (time.monotonic() - started)
        is_late = left is not None and left <= 0
        if is_late and search.design is not None:
            break
        enough = search.value - search.slack - relaxation.bound + 2 * relaxation.noise
        most = enough if margin else math.inf
        options, margin, is_complete = _widen(problem, menu, relaxation, margin, most, alternatives)
        alternatives = max(alternatives, len(options) - stations)
        if search.gap is None and len(options) - stations > patience * _PATIENT_ALTERNATIVES:
            search.gap = CLOSE_ENOUGH
            if search.is_good_enough:
                break
        stage(f"Solving the MILP on {counted(len(options), 'option')}{search.progress()}")
        work = patience * _PATIENT_NODES_TIMES_ALTERNATIVES
        nodes = work // alternatives if search.gap is None else None
        # A pruned list leaves presolve nothing to do but to remove the model's totals.
        effort = Effort(search.slack, None if is_late else left, nodes, is_late, presolve=False)
        design, bound = OptionModel(problem, options).solve(effort, search.design)
        search.offer(design)
        outside = math.inf if is_complete else relaxation.bound + margin
        search.bound = max(search.bound, min(bound, outside))
        if search.design is None and search.bound == math.inf:
            return None
        is_unfinished = bound < search.value - 1.001 * effort.absolute_gap
        is_late_without_design = left is not None and search.design is None
        was_cut_short = is_unfinished and (nodes is not None or is_late_without_design)
        if was_cut_short and search.gap is None:
            search.gap = CLOSE_ENOUGH
        is_exhausted = (is_complete or margin >= enough) and not was_cut_short
        alternatives *= _GROWTH
    return search.solution()


class _Search:
    """The best design so far, and what is proven about it."""

    def __init__(self, problem: Problem, gap: float | None, bound: float) -> None:
        self.problem, self.gap, self.bound = problem, gap, max(bound, 0.0)
        self.design: Choice | None = None
        self.value = math.inf

    def offer(self, design: Choice | None) -> None:
        value = None if design is None else self.problem.value(*design)
        if value is not None and value < self.value:
            self.design, self.value = design, value

    @property
    def resolution(self) -> float:
        """A bound closer than this to the best value leaves no room for a better design."""
        size = self.bound if self.design is None else self.value
        if self.problem.budget is None:
            size = max(size, 1.0)
        return 0.999 * self.problem.step or _RESOLUTION * size

    @property
    def slack(self) -> float:
        return max(self.resolution, (self.gap or 0) * self.bound)

    @property
    def is_good_enough(self) -> bool:
        return self.value - self.bound <= self.slack

    def progress(self) -> str:
        if self.design is None or self.value == 0:
            return ""
        return f", within {(self.value - self.bound) / self.value:.4%} of the bound"

    def solution(self) -> Solution | None:
        if self.design is None:
            return None
        is_optimal = self.value - self.bound <= self.resolution
        return Solution(*self.design, self.value if is_optimal else self.bound, is_optimal)


def _widen(
    problem: Problem,
    menu: Menu,
    relaxation: Relaxation,
    margin: float,
    enough: float,
    alternatives: int,
) -> tuple[Options, float, bool]:
    """Raise the margin until it admits this many alternatives, or is enough for a proof."""
    stations = len(problem.sites.ids)
    margin = margin or 1e-7 * (float(np.mean(relaxation.cheapest)) or 1.0)
    while True:
        margin = max(min(1.5 * margin, enough), 1e-300)
        options, is_complete = survivors(problem, menu, relaxation, margin)
        if is_complete or margin >= enough or len(options) - stations >= alternatives:
            return options, margin, is_complete
        if len(options) - stations < alternatives / 8:
            margin = min(3 * margin, enough)
