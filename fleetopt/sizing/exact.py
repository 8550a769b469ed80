"""Run the exact method: solve the MILP on a shortlist of options, widened until that is a proof.

models/sizing.md explains why it is one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fleetopt.core.errors import InfeasibleError, SolverError
from fleetopt.core.progress import stage
from fleetopt.core.words import counted
from fleetopt.sizing.milp.solver import Ending, SolverSettings
from fleetopt.sizing.milp.verified import MilpResult, solve_milp
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning.known_entries import KnownEntries
from fleetopt.sizing.pruning.pricing import price_options
from fleetopt.sizing.pruning.relaxation import Relaxation
from fleetopt.sizing.pruning.shortlists import Shortlist, widening_shortlists
from fleetopt.sizing.solver_lock import one_at_a_time
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule

_RESOLUTION = 1e-7  # relative: objectives this close count as equal where they have no step

# The work that a proof gets where no gap is given: some ten seconds of it.
_MOST_ALTERNATIVES = 30_000
_MOST_NODES_TIMES_ALTERNATIVES = 2_000_000
_WORK_WITHOUT_CAPS = 10  # times that; under the budget alone, proofs do come


@one_at_a_time
def solve_exact(
    problem: Problem,
    stop: StopRule,
    known: KnownEntries | None = None,
    solver: Any = None,
    start: Solution | None = None,
) -> Solution:
    """The best design, or the best so far with a bound. Raises InfeasibleError if there is none."""
    stage("Pricing the options")
    relaxation = Relaxation(problem, known)
    relaxed, first_design = price_options(relaxation, stop)
    if start and not (first_design and first_design.value <= start.value):
        first_design = start
    search = _Search(problem, stop, relaxed.bound - relaxed.rounding, first_design)
    if search.is_over and solver is None:
        return search.solution()
    for shortlist in widening_shortlists(relaxation, relaxed, search.bound_wanted, stop):
        if search.is_worth_solving(shortlist):
            stage(search.progress(shortlist))
            settings = search.solver_settings(shortlist, solver)
            search.record(shortlist, solve_milp(problem, shortlist, search.best, settings))
        if search.is_over:
            break
    return search.solution()


def solve_cases(
    problems: Sequence[Problem],
    stop: StopRule,
    known: KnownEntries | None = None,
    solver: Any = None,
) -> tuple[int, Solution]:
    """The best design of any of the problems, with that one's place. The bound holds for all."""
    found: dict[int, Solution] = {}
    bounds: list[float] = []
    for case, problem in enumerate(problems):
        try:
            to_beat = min(found.values(), key=lambda each: each.value, default=None)
            to_beat = to_beat and replace(to_beat, bound=None, is_optimal=False)
            found[case] = solve_exact(problem, stop, known, solver, to_beat)
            bounds.append(found[case].bound or 0.0)
        except (InfeasibleError, TimeoutError) as error:
            bounds.append(math.inf if isinstance(error, InfeasibleError) else -math.inf)
            if not found and (case == len(problems) - 1 or isinstance(error, TimeoutError)):
                raise
    case = min(found, key=lambda each: found[each].value)
    best = found[case]
    return case, replace(best, bound=min(bounds), is_optimal=min(bounds) >= best.value)


class _Search:
    """The best design and bound so far, and whether to go on."""

    def __init__(
        self, problem: Problem, stop: StopRule, bound: float, best: Solution | None
    ) -> None:
        self._problem, self._stop, self.bound, self.best = problem, stop, bound, best
        self._gap = stop.gap  # None while a proof is still worth its work
        self._work = _WORK_WITHOUT_CAPS if problem.measures_in_row.all() else 1
        self._is_exhausted = False  # the solver has finished a list that left nothing useful out
        self._is_cut_short = False  # by the time limit, or by a limit of the user's solver

    @property
    def is_over(self) -> bool:
        is_late = self._stop.is_due if self.best else self._stop.is_overdue
        return self._is_exhausted or self._is_cut_short or self._is_good_enough() or is_late

    def bound_wanted(self) -> float:
        """The bound at which the best design is good enough."""
        return self.best.value - self._allowed_gap() if self.best else math.inf

    def is_worth_solving(self, shortlist: Shortlist) -> bool:
        """A list too long for a proof lowers the aim, which the best design may meet already."""
        if self._gap is None and shortlist.alternatives > self._work * _MOST_ALTERNATIVES:
            self._gap = CLOSE_ENOUGH
            return not self._is_good_enough()
        return True

    def solver_settings(self, shortlist: Shortlist, solver: Any) -> SolverSettings:
        nodes = self._work * _MOST_NODES_TIMES_ALTERNATIVES // max(shortlist.alternatives, 1)
        return SolverSettings(
            solver,
            absolute_gap=self._allowed_gap(),
            nodes=nodes if self._gap is None else None,
            deadline=self._stop.deadline if self.best else self._stop.extended_deadline,
            kill_time=self._stop.kill_time,
        )

    def record(self, shortlist: Shortlist, result: MilpResult) -> None:
        self.best = result.best
        self.bound = max(self.bound, min(result.bound, shortlist.bound_outside))
        if result.ending is not Ending.STOPPED:
            self._is_exhausted = shortlist.bound_outside >= self.bound_wanted()
        elif self._gap is None:
            self._gap = CLOSE_ENOUGH
        else:
            self._is_cut_short = True

    def progress(self, shortlist: Shortlist) -> str:
        text = f"Solving the MILP on {counted(shortlist.options.size, 'option')}"
        if len(shortlist.unlisted):
            text += f" and {counted(len(shortlist.unlisted), 'open station')}"
        if self.best and (value := self.best.value) and self.bound > -math.inf:
            text += f", within {(value - self.bound) / abs(value):.4%} of the bound"
        return text

    def solution(self) -> Solution:
        if self.best and self.best.value - self.bound <= self._resolution():
            return replace(self.best, bound=self.best.value, is_optimal=True)
        if self.best:
            return replace(self.best, bound=float(self.bound))
        if self.bound == math.inf:
            raise InfeasibleError("No design keeps all the rows.")
        if self._is_exhausted:
            raise SolverError(
                "Designs miss the limits by less than the solver can tell, so it is unknown "
                "whether one keeps them. Move the budget or the limit a little."
            )
        raise TimeoutError("The search stopped before it found a design. Give it more time.")

    def _is_good_enough(self) -> bool:
        return self.best is not None and self.bound >= self.bound_wanted()

    def _allowed_gap(self) -> float:
        return max(self._resolution(), (self._gap or 0) * self._size(self.bound))

    def _resolution(self) -> float:
        """A bound closer than this to the best value leaves no room for a better design."""
        if self._problem.step:
            return 0.999 * self._problem.step
        size = self._size(self.best.value if self.best else self.bound)
        return _RESOLUTION * max(size, self._problem.least_weight)

    def _size(self, objective: float) -> float:
        """A large constant in the objective must not make every design look good enough."""
        if math.isinf(objective):
            return 0.0
        return min(abs(objective), abs(objective - self._problem.constant))
