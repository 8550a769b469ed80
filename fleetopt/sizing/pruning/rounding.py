"""Make a good design soon and without the MILP, by rounding the relaxation's best mix."""

import math

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning.known_entries import KnownEntries
from fleetopt.sizing.pruning.pricing import generate_columns, with_exact_entries
from fleetopt.sizing.pruning.relaxation import Relaxation
from fleetopt.sizing.solver_lock import one_at_a_time
from fleetopt.sizing.stop_rule import DEFAULT_STOP

_ACCURACY = 2e-3  # of the objective
_MOST_ROUNDS = 8
_WHOLE = 1e-6  # by which the LP may miss a whole number


@one_at_a_time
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
    # Failing that, rounding down keeps every sum of money, and towards today a cap on docks moved.
    roundings = [_rounded(modules, share) for share in (1, 0.9, 0.5, 0)]
    for rounded in [*roundings, np.sign(modules) * _rounded(np.abs(modules), 0)]:
        docks = ranges.today + ranges.module * rounded.astype(np.int64)
        vehicles = np.minimum(_rounded(mix.vehicles, 1).astype(np.int64), docks)
        is_allowed = ((ranges.smallest <= docks) & (docks <= ranges.largest)).all()
        if is_allowed and (design := problem.checked(Solution(vehicles, docks))):
            return design
    return None


def _rounded(values: Floats, share: float) -> Floats:
    """Down, but for the largest remainders, until this share of all remainders is made up."""
    whole = np.floor(values + _WHOLE)
    largest_first = np.argsort(whole - values, kind="stable")
    whole[largest_first[: int(share * max(np.sum(values - whole), 0) + _WHOLE)]] += 1
    return whole
