"""The options that the prices cannot rule out, in lists that grow until they are a proof."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.sizing.linear import Amounts
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.pruning.menu import Menu, Options
from fleetopt.sizing.pruning.quotes import Quote
from fleetopt.sizing.stop_rule import StopRule

# Found by trial: the first list proves most plain cities, and few rounds beat short ones.
_FIRST_ALTERNATIVES = 150
_GROWTH = 4
_ALTERNATIVES_OF_AN_OPEN_STATION = 30  # about its number of levels


@dataclass(frozen=True)
class Shortlist:
    options: Options
    open_stations: Ints  # these have no list, and may take any size
    bound_outside: float  # on every design that uses an option which is not here

    @property
    def alternatives(self) -> int:
        """The options beyond each station's first: how much there is to choose."""
        listed = len(self.options) - len(self.options.starts)
        return listed + _ALTERNATIVES_OF_AN_OPEN_STATION * len(self.open_stations)


def widening_shortlists(
    menu: Menu, quote: Quote, bound_wanted: Callable[[], float], stop: StopRule
) -> Iterator[Shortlist]:
    """Ever longer lists of the options whose reduced cost is within a margin.

    After the first, none is longer than it takes to reach the bound that is wanted by then.
    """
    problem = menu.problem
    if quote.bound == -math.inf:  # without prices nothing can be ruled out
        everyone = np.arange(problem.stations)
        yield from itertools.repeat(Shortlist(quote.options[:0], everyone, math.inf))
    wanted = min(_FIRST_ALTERNATIVES, 20 + _GROWTH * problem.stations)
    margin = 1e-7 * (float(np.abs(quote.cheapest).mean()) or problem.least_weight)
    enough = math.inf
    while True:
        margin = min(1.5 * margin, enough)
        shortlist = _shortlist(menu, quote, margin)
        is_last = shortlist.bound_outside == math.inf or margin >= enough
        if is_last or shortlist.alternatives >= wanted or stop.is_overdue:
            yield shortlist
            wanted = _GROWTH * max(wanted, shortlist.alternatives)
            enough = max(bound_wanted() - quote.bound + 2 * quote.noise, margin)
        elif shortlist.alternatives < wanted / 8:
            margin *= 3


def _shortlist(menu: Menu, quote: Quote, margin: float) -> Shortlist:
    listing = menu.within(quote.prices, quote.cheapest + margin + quote.noise)
    outside = math.inf if listing.is_complete else quote.bound + margin
    return Shortlist(undominated(menu.problem, listing.options), listing.open_stations, outside)


def undominated(problem: Problem, options: Options) -> Options:
    """Of a station's options that differ to the links only in their measure, those that no other
    beats in both measure and objective."""
    if not len(options):
        return options
    is_linked = np.zeros(len(problem.objective), dtype=bool)
    is_linked[problem.links.weights.indices] = True
    linked, used = Amounts.of(is_linked, problem.stations), options.amounts(problem)
    linked = linked.at(options.station)
    same = [
        options.station,
        used.vehicles * linked.vehicles,
        used.docks * linked.docks,
        used.removed * linked.removed,
    ]
    objective = options.priced(problem, problem.weights)
    change = np.abs(options.docks - problem.ranges.today[options.station])
    order = np.lexsort([*same, objective, options.entry, change, options.vehicles][::-1])
    group = np.append(0, np.cumsum(np.diff(np.array(same)[:, order]).any(axis=0)))
    # Ranks that fall from group to group let one running minimum serve all groups.
    rank = np.unique(options.entry, return_inverse=True)[1][order] - group * len(order)
    return options[order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])]]
