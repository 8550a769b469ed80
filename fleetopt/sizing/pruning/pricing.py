"""Search for multipliers that give a high Lagrangian bound, by column generation.

Poor multipliers make the shortlist longer; they never make it wrong.
"""

import math

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.pruning.master import MasterProblem
from fleetopt.sizing.pruning.relaxation import Relaxation, RelaxedSolution
from fleetopt.sizing.stop_rule import StopRule

# Far more than either loop takes. Ending one early only weakens the bound.
_MOST_ROUNDS = 30
_MOST_COLUMNS = 400
_COLUMNS_FOR_A_DESIGN = 60  # generated even when out of time, if none has given a design
_LP_ACCURACY = 1e-9
_NO_REAL_RISE = 1e-6  # a smaller rise of the bound does not shorten the shortlist
_NEARBY = 0.01  # about how far exact entries move the multipliers in one round
_ROWS_VARIED = 4  # the budget and the three caps; of users' rows, the dearest
_LARGE_MARKUPS = [0.1, 1, 10, 100]
_MARKUPS = [1e-4, 1e-3, 0.01, *_LARGE_MARKUPS]


def price_options(
    relaxation: Relaxation, stop: StopRule
) -> tuple[RelaxedSolution, Solution | None]:
    """The highest bound found, and perhaps a design. Raises InfeasibleError if none can fit.

    Multipliers are sought on lower bounds of the entries, until exact entries no longer move them.
    """
    previous: Floats = np.zeros(len(relaxation.problem.linking_rows))
    for _ in range(_MOST_ROUNDS):
        highest, cheapest, _ = generate_columns(relaxation, stop)
        exact = with_exact_entries(relaxation, highest, stop)
        if stop.is_overdue or math.isclose(exact.bound, highest.bound, rel_tol=_NO_REAL_RISE):
            break
        _learn_nearby(relaxation, exact.multipliers, previous, stop)
        previous = exact.multipliers
    return exact, _first_design(relaxation, cheapest, exact.multipliers, stop)


def generate_columns(
    relaxation: Relaxation, stop: StopRule, accuracy: float = _LP_ACCURACY
) -> tuple[RelaxedSolution, RelaxedSolution, MasterProblem]:
    """The master gives multipliers, and the stations' answer joins its mix, until the two agree.

    Returns the answer with the highest bound, the cheapest that keeps the linking rows, and the LP.
    """
    problem = relaxation.problem
    highest = cheapest = latest = relaxation.solve(np.zeros(len(problem.linking_rows)))
    scale = max(abs(float(problem.objective @ latest.columns)), problem.least_weight)
    master = MasterProblem(problem, relaxation.master_variables, scale)
    for count in range(_MOST_COLUMNS):
        if stop.is_overdue and (cheapest.value < math.inf or count >= _COLUMNS_FOR_A_DESIGN):
            break
        master.add(latest.columns)
        if (mix := master.solve()) is None:
            break
        is_repeat = np.array_equal(mix.multipliers, latest.multipliers)
        latest = relaxation.solve(mix.multipliers)
        highest = max(highest, latest, key=lambda relaxed: relaxed.bound)
        cheapest = min(cheapest, latest, key=lambda relaxed: relaxed.value)
        if not is_repeat and mix.value - highest.bound > accuracy * max(mix.value, scale):
            continue
        # The two agree, but perhaps only because the penalty holds a multiplier down.
        if not mix.is_at_penalty or cheapest.value <= highest.bound:
            break
        if relaxation.proves_infeasible(mix.multipliers):
            raise InfeasibleError("No design keeps the rows that link the stations.")
        if not master.raise_penalty():
            break
    return highest, cheapest, master


def with_exact_entries(
    relaxation: Relaxation, relaxed: RelaxedSolution, stop: StopRule
) -> RelaxedSolution:
    """At the same multipliers, once every station's cheapest option has its exact entry."""
    while not stop.is_overdue and relaxation.known.learn(relaxed.options):
        relaxed = relaxation.solve(relaxed.multipliers)
    return relaxed


def _learn_nearby(
    relaxation: Relaxation, current: Floats, previous: Floats, stop: StopRule
) -> None:
    """Loose entries make other multipliers look worse than they are, so the search would creep."""
    dearest = np.argsort(-current * np.abs(relaxation.problem.linking_rows.limits))[:_ROWS_VARIED]
    axes = [current * (np.arange(len(current)) == row) for row in dearest]
    steps = [side * _NEARBY * axis for axis in axes if axis.any() for side in (-1, 1)]
    if previous.any():
        steps += [further * (current - previous) for further in (1, 3, 9)]
    longest = 5 * _NEARBY * current
    for step in steps:
        nearby = current + np.clip(step, -longest, longest)
        if not stop.is_overdue and relaxation.known.learn(relaxation.solve(nearby).options):
            relaxation.known.learn(relaxation.solve(nearby).options)


def _first_design(
    relaxation: Relaxation, guess: RelaxedSolution, multipliers: Floats, stop: StopRule
) -> Solution | None:
    """The guess, if exact entries bear it out; else the stations' choice at higher multipliers."""

    def checked(relaxed: RelaxedSolution) -> Solution | None:
        return relaxation.problem.checked(Solution(relaxed.options.vehicles, relaxed.options.docks))

    if relaxation.problem.user_variables:
        return None
    if guess.value < math.inf and (design := checked(guess)):
        return design
    markups = _MARKUPS
    if stop.is_overdue:  # the multipliers may be far off, and there is no time for small steps
        multipliers, markups = np.maximum(multipliers, guess.multipliers), _LARGE_MARKUPS
    for markup in markups:
        dearer = relaxation.solve(multipliers * (1 + markup))
        if dearer.value == math.inf:
            continue
        if design := checked(with_exact_entries(relaxation, dearer, stop)):
            return design
    return None
