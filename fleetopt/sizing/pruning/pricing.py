"""The search for Lagrangian prices that give a high bound.

Poor prices make the shortlist longer; they never make it wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.problem import Candidate
from fleetopt.sizing.pruning.master import Master
from fleetopt.sizing.pruning.menu import Menu
from fleetopt.sizing.pruning.quotes import Quote, Quoter
from fleetopt.sizing.stop_rule import StopRule

# Far more than either loop takes. Ending one early only weakens the bound.
_MOST_ROUNDS = 30
_MOST_SUGGESTIONS = 400
_SUGGESTIONS_FOR_A_DESIGN = 60  # made even when out of time, if none has given a design
_SETTLED = 1e-9  # the master LP's accuracy
_NO_REAL_RISE = 1e-6  # a smaller rise of the bound does not shorten the shortlist
_NEARBY = 0.01  # about how far exact entries move the prices in one round
_ROWS_VARIED = 4  # the budget and the three caps; of users' rows, the dearest
_LARGE_MARKUPS = [0.1, 1, 10, 100]
_MARKUPS = [1e-4, 1e-3, 0.01, *_LARGE_MARKUPS]


class _Estimate(NamedTuple):
    """The best quotes met, by the entries known at the time."""

    highest_bound: Quote
    lowest_value: Quote


def price_options(menu: Menu, stop: StopRule) -> tuple[Quote, Candidate | None]:
    """The best prices found, and perhaps a design. Raises InfeasibleError if they prove none fits.

    Prices are sought on lower bounds of the entries, until exact entries no longer move them.
    """
    quoter = Quoter(menu)
    previous: Floats = np.zeros(len(menu.problem.links))
    for _ in range(_MOST_ROUNDS):
        estimate = _generate_columns(quoter, stop)
        quote = _with_exact_entries(quoter, estimate.highest_bound, stop)
        has_risen = not math.isclose(
            quote.bound, estimate.highest_bound.bound, rel_tol=_NO_REAL_RISE
        )
        if stop.is_overdue or not has_risen:
            break
        _learn_around(quoter, quote.row_prices, previous, stop)
        previous = quote.row_prices
    return quote, _first_design(quoter, estimate.lowest_value, quote.row_prices, stop)


def _generate_columns(quoter: Quoter, stop: StopRule) -> _Estimate:
    """The master suggests prices, and the stations' answer joins its mix, until the two agree."""
    problem = quoter.problem
    highest = lowest = latest = quoter.quote(np.zeros(len(problem.links)))
    scale = max(abs(float(problem.objective @ latest.columns)), problem.least_weight)
    master = Master(problem, quoter.extras, scale)
    for count in range(_MOST_SUGGESTIONS):
        if stop.is_overdue and (lowest.value < math.inf or count >= _SUGGESTIONS_FOR_A_DESIGN):
            break
        master.add(latest.columns)
        if (suggestion := master.suggest()) is None:
            break
        is_repeat = np.array_equal(suggestion.row_prices, latest.row_prices)
        latest = quoter.quote(suggestion.row_prices)
        highest = max(highest, latest, key=lambda quote: quote.bound)
        lowest = min(lowest, latest, key=lambda quote: quote.value)
        if not is_repeat and suggestion.hope - highest.bound > _SETTLED * max(
            suggestion.hope, scale
        ):
            continue
        # The two agree, but perhaps only because the fine holds a price down.
        if not suggestion.is_at_the_fine or lowest.value <= highest.bound:
            break
        if quoter.prove_nothing_fits(suggestion.row_prices):
            raise InfeasibleError("No design keeps the rows that link the stations.")
        if not master.raise_fine():
            break
    return _Estimate(highest, lowest)


def _with_exact_entries(quoter: Quoter, quote: Quote, stop: StopRule) -> Quote:
    """At the same prices, once every station's cheapest option has its exact entry."""
    while not stop.is_overdue and quoter.menu.known.learn(quote.options):
        quote = quoter.quote(quote.row_prices)
    return quote


def _learn_around(quoter: Quoter, row_prices: Floats, previous: Floats, stop: StopRule) -> None:
    """Loose entries make other prices look worse than they are, so the search would only creep."""
    dearest = np.argsort(-row_prices * np.abs(quoter.problem.links.limits))[:_ROWS_VARIED]
    axes = [row_prices * (np.arange(len(row_prices)) == row) for row in dearest]
    steps = [side * _NEARBY * axis for axis in axes if axis.any() for side in (-1, 1)]
    if previous.any():
        steps += [further * (row_prices - previous) for further in (1, 3, 9)]
    reach = 5 * _NEARBY * row_prices
    for step in steps:
        nearby = row_prices + np.clip(step, -reach, reach)
        if not stop.is_overdue and quoter.menu.known.learn(quoter.quote(nearby).options):
            quoter.menu.known.learn(quoter.quote(nearby).options)


def _first_design(
    quoter: Quoter, guess: Quote, row_prices: Floats, stop: StopRule
) -> Candidate | None:
    """The guess, if exact entries bear it out; else the stations' choice at higher prices."""
    problem = quoter.problem
    if problem.own:
        return None
    if guess.value < math.inf and (design := problem.checked(guess.choice)):
        return design
    if stop.is_overdue:  # the prices may be far from the best, and there is no time for small steps
        row_prices, markups = np.maximum(row_prices, guess.row_prices), _LARGE_MARKUPS
    else:
        markups = _MARKUPS
    for markup in markups:
        dearer = quoter.quote(row_prices * (1 + markup))
        if dearer.value < math.inf:
            design = problem.checked(_with_exact_entries(quoter, dearer, stop).choice)
            if design:
                return design
    return None
