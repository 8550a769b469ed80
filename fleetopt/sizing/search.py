"""The state of the exact method: the best design so far, what is proven, and whether to go on."""

import math
from enum import Enum, auto

from fleetopt.core.errors import InfeasibleError, SolverError
from fleetopt.core.words import counted
from fleetopt.sizing.milp.solver import Effort, Ending
from fleetopt.sizing.milp.verified import Round
from fleetopt.sizing.problem import Candidate, Problem, Solution
from fleetopt.sizing.pruning.shortlists import Shortlist
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule

_RESOLUTION = 1e-7  # relative: objectives this close count as equal where they have no step

# The work that a proof gets where no gap is given: some ten seconds of it.
_PATIENT_ALTERNATIVES = 30_000
_PATIENT_NODES_TIMES_ALTERNATIVES = 2_000_000
_PATIENCE_WITHOUT_CAPS = 10  # times that; under the budget alone, proofs do come


class _State(Enum):
    SEARCHING = auto()
    EXHAUSTED = auto()  # the solver has finished a list that left nothing useful out
    CUT_SHORT = auto()  # by the time limit, or by a limit of the user's solver


class Search:
    def __init__(
        self, problem: Problem, stop: StopRule, bound: float, best: Candidate | None
    ) -> None:
        self._problem, self._stop, self._state = problem, stop, _State.SEARCHING
        self._gap = stop.gap  # None while a proof is still worth its work
        has_caps = (problem.measures_in_row == 0).any()
        self._patience = 1 if has_caps else _PATIENCE_WITHOUT_CAPS
        self.best, self.bound = best, bound

    @property
    def is_over(self) -> bool:
        is_late = self._stop.is_due if self.best else self._stop.is_overdue
        return self._state is not _State.SEARCHING or self._is_good_enough or is_late

    def bound_wanted(self) -> float:
        """The bound at which the best design is good enough."""
        return self._value - self._slack

    def is_worth_solving(self, shortlist: Shortlist) -> bool:
        """A list too long for a proof lowers the aim, which the best design may meet already."""
        if self._gap is None and shortlist.alternatives > self._patience * _PATIENT_ALTERNATIVES:
            self._gap = CLOSE_ENOUGH
            return not self._is_good_enough
        return True

    def effort(self, shortlist: Shortlist) -> Effort:
        work = self._patience * _PATIENT_NODES_TIMES_ALTERNATIVES
        return Effort(
            absolute_gap=self._slack,
            nodes=work // max(shortlist.alternatives, 1) if self._gap is None else None,
            deadline=self._stop.deadline if self.best else self._stop.last_call,
            cutoff=self._stop.cutoff,
        )

    def record(self, shortlist: Shortlist, result: Round) -> None:
        if result.best and result.best.value < self._value:
            self.best = result.best
        self.bound = max(self.bound, min(result.bound, shortlist.bound_outside))
        if result.ending is not Ending.STOPPED:
            if shortlist.bound_outside >= self.bound_wanted():
                self._state = _State.EXHAUSTED
        elif self._gap is None:
            self._gap = CLOSE_ENOUGH
        else:
            self._state = _State.CUT_SHORT

    def progress(self, shortlist: Shortlist) -> str:
        text = f"Solving the MILP on {counted(len(shortlist.options), 'option')}"
        if len(shortlist.open_stations):
            text += f" and {counted(len(shortlist.open_stations), 'open station')}"
        if self.best and self._value and self.bound > -math.inf:
            text += f", within {(self._value - self.bound) / abs(self._value):.4%} of the bound"
        return text

    def solution(self) -> Solution:
        if self.best is None:
            if self.bound == math.inf:
                raise InfeasibleError("No design keeps all the rows.")
            if self._state is _State.EXHAUSTED:
                raise SolverError(
                    "Designs miss the limits by less than the solver can tell, so it is unknown "
                    "whether one keeps them. Move the budget or the limit a little."
                )
            raise TimeoutError("The search stopped before it found a design. Give it more time.")
        is_optimal = self._value - self.bound <= self._resolution
        vehicles, docks, own = self.best.choice
        return Solution(
            vehicles, docks, self._value if is_optimal else float(self.bound), is_optimal, own
        )

    @property
    def _value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def _is_good_enough(self) -> bool:
        return self.best is not None and self.bound >= self.bound_wanted()

    @property
    def _resolution(self) -> float:
        """A bound closer than this to the best value leaves no room for a better design."""
        problem = self._problem
        if problem.step:
            return 0.999 * problem.step
        size = self._size(self._value if self.best else self.bound)
        return _RESOLUTION * max(size, problem.least_weight)

    @property
    def _slack(self) -> float:
        return max(self._resolution, (self._gap or 0) * self._size(self.bound))

    def _size(self, objective: float) -> float:
        """A large constant in the objective must not make every design look good enough."""
        if math.isinf(objective):
            return 0.0
        return min(abs(objective), abs(objective - self._problem.constant))
