"""List the options that reduced costs cannot rule out, in lists that grow until one is a proof."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.problem import Options, Problem
from fleetopt.sizing.pruning.relaxation import Relaxation, RelaxedSolution
from fleetopt.sizing.stop_rule import StopRule

# Found by trial: the first list proves most plain cities, and few rounds beat short ones.
_FIRST_ALTERNATIVES = 150
_GROWTH = 4
_ALTERNATIVES_IF_UNLISTED = 30  # about a station's number of levels


class Shortlist(NamedTuple):
    options: Options
    unlisted: Ints  # stations with too many options to list, which may take any size
    bound_outside: float  # on every design that uses an option which is not here

    @property
    def alternatives(self) -> int:
        """The options beyond each station's first: how much there is to choose."""
        listed = self.options.size - len(self.options.starts)
        return listed + _ALTERNATIVES_IF_UNLISTED * len(self.unlisted)


def widening_shortlists(
    relaxation: Relaxation, relaxed: RelaxedSolution, wanted: Callable[[], float], stop: StopRule
) -> Iterator[Shortlist]:
    """Ever longer lists of the options whose reduced cost is within a margin.

    After the first, none is longer than it takes to reach the bound that is `wanted` by then.
    """
    problem = relaxation.problem
    if relaxed.bound == -math.inf:  # without a bound nothing can be ruled out
        everyone = np.arange(problem.stations)
        yield from itertools.repeat(Shortlist(relaxed.options.at(slice(0)), everyone, math.inf))
    length = min(_FIRST_ALTERNATIVES, 20 + _GROWTH * problem.stations)
    margin = 1e-7 * (float(np.abs(relaxed.least_prices).mean()) or problem.least_weight)
    enough = math.inf
    while True:
        margin = min(1.5 * margin, enough)
        options, has_dearer, is_too_long = relaxation.options_within(relaxed, margin)
        outside = relaxed.bound + margin if has_dearer[~is_too_long].any() else math.inf
        shortlist = Shortlist(undominated(problem, options), np.flatnonzero(is_too_long), outside)
        is_last = outside == math.inf or margin >= enough
        if is_last or shortlist.alternatives >= length or stop.is_overdue:
            yield shortlist
            length = _GROWTH * max(length, shortlist.alternatives)
            enough = max(wanted() - relaxed.bound + 2 * relaxed.rounding, margin)
        elif shortlist.alternatives < length / 8:
            margin *= 3


def undominated(problem: Problem, options: Options) -> Options:
    """Of a station's options that differ to the linking rows only in their measure, those that
    no other beats in both measure and objective."""
    if not options.size:
        return options
    is_linked = np.zeros(len(problem.objective), dtype=bool)
    is_linked[problem.linking_rows.weights.indices] = True
    linked = Amounts.of(is_linked, problem.stations).at(options.station)
    used = problem.amounts(options)
    same = [
        options.station,
        used.vehicles * linked.vehicles,
        used.docks * linked.docks,
        used.removed * linked.removed,
        used.site_changed * linked.site_changed,
    ]
    change = np.abs(options.docks - problem.ranges.today[options.station])
    keys = [*same, problem.values(options), options.entry, change, options.vehicles]
    order = np.lexsort(keys[::-1])
    group = np.append(0, np.cumsum(np.diff(np.array(same)[:, order]).any(axis=0)))
    # Ranks that fall from group to group let one running minimum serve all groups.
    rank = np.unique(options.entry, return_inverse=True)[1][order] - group * len(order)
    return options.at(order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])])
