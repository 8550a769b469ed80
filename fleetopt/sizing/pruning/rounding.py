"""Make a good design soon and without the MILP, by rounding the relaxation's best mix."""

import math

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning.known_entries import KnownEntries
from fleetopt.sizing.pruning.pricing import generate_columns, with_exact_entries
from fleetopt.sizing.pruning.relaxation import Relaxation
from fleetopt.sizing.stop_rule import DEFAULT_STOP

_ACCURACY = 2e-3  # of the objective
_MOST_ROUNDS = 8
_WHOLE = 1e-6  # by which the LP may miss a whole number


def rounded_mix(problem: Problem, known: KnownEntries) -> Solution | None:
    """None where rounding breaks a row. Raises InfeasibleError if no design can keep them."""
    relaxation = Relaxation(problem, known)
    for _ in range(_MOST_ROUNDS):
        highest, _, master = generate_columns(relaxation, DEFAULT_STOP, _ACCURACY)
        exact = with_exact_entries(relaxation, highest, DEFAULT_STOP)
        if math.isclose(exact.bound, highest.bound, rel_tol=_ACCURACY):
            break
    mix, ranges = Amounts.of(master.mix(), problem.stations), problem.ranges
    modules = (mix.docks - ranges.today) / ranges.module
    # Rounding down keeps every sum of money, and rounding towards today a cap on docks moved.
    for rounded in (_down(modules), np.sign(modules) * _down(np.abs(modules))):
        docks = ranges.today + ranges.module * rounded.astype(np.int64)
        vehicles = np.minimum(_down(mix.vehicles).astype(np.int64), docks)
        is_allowed = ((ranges.smallest <= docks) & (docks <= ranges.largest)).all()
        if is_allowed and (design := problem.checked(Solution(vehicles, docks))):
            return design
    return None


def _down(values: Floats) -> Floats:
    return np.floor(values + _WHOLE)
