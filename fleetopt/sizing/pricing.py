"""Lagrangian prices for the rows that tie stations together, and the bound that they give.

Under any prices, a design's objective is at least the bound plus the sum of its options'
reduced costs. Poor prices make the shortlist longer; they never make it wrong.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.extras import Extras
from fleetopt.sizing.linear import ROUNDING, Amounts
from fleetopt.sizing.master import Master
from fleetopt.sizing.menu import Menu, Options
from fleetopt.sizing.problem import Candidate, Choice
from fleetopt.sizing.stop import Stop

# Far more than either loop takes. Ending one early only weakens the bound.
_MOST_ROUNDS = 30
_MOST_SUGGESTIONS = 400
_LEAST_SUGGESTIONS = 6  # even when out of time, for a first design
_SETTLED = 1e-9  # the master LP's accuracy
_NO_REAL_RISE = 1e-6  # a smaller rise of the bound does not shorten the shortlist
_NEARBY = 0.01  # about how far exact entries move the prices in one round
_MARKUPS = (1e-4, 1e-3, 0.01, 0.1, 1, 10, 100)


@dataclass(frozen=True)
class Quote:
    """What the stations would choose, each for itself, at one set of prices."""

    row_prices: Floats
    prices: Amounts  # what the objective and the priced rows charge each station
    options: Options  # each station's cheapest
    cheapest: Floats  # and its price
    columns: Floats  # of the design that those options make
    bound: float
    noise: float  # what rounding may have added to the bound

    @property
    def choice(self) -> Choice:
        return Choice(self.options.vehicles, self.options.docks)


def price_options(menu: Menu, stop: Stop) -> tuple[Quote, Candidate | None]:
    """The best prices found, and perhaps a design. Raises InfeasibleError if they prove none fits.

    Prices are sought on lower bounds of the entries, until exact entries no longer move them.
    """
    market = _Market(menu, stop)
    previous: Floats = np.zeros(len(menu.problem.links))
    for _ in range(_MOST_ROUNDS):
        estimate = market.best_quote()
        quote = market.exact_quote(estimate)
        if stop.is_overdue or math.isclose(quote.bound, estimate.bound, rel_tol=_NO_REAL_RISE):
            break
        market.learn_around(quote.row_prices, previous)
        previous = quote.row_prices
    return quote, market.first_design(quote)


class _Market:
    """Tries prices on the stations, and keeps the best design that it meets on the way."""

    def __init__(self, menu: Menu, stop: Stop) -> None:
        self._menu, self._problem, self._stop = menu, menu.problem, stop
        self._extras = Extras.of(menu.problem)
        self._charges = menu.problem.links.weights.T
        self._charge_sizes = abs(self._charges)
        self._guess: Choice | None = None
        self._guess_value = math.inf

    def quote(self, row_prices: Floats, with_objective: bool = True) -> Quote:
        problem = self._problem
        objective = problem.objective * with_objective
        per_column = objective + self._charges @ row_prices
        sizes = np.abs(objective) + self._charge_sizes @ row_prices
        prices = Amounts.of(per_column, problem.stations)
        options = self._menu.cheapest(prices)
        if len(options) < problem.stations:
            raise InfeasibleError("A station has no option that keeps its rules.")
        amounts = options.amounts(problem)
        columns = np.concatenate([*amounts, np.zeros(len(problem.own))])
        cheapest = amounts.times(prices)
        terms: list[Any] = [
            cheapest.sum(),
            self._extras.least_price(per_column, sizes),
            problem.constant * with_objective,
            -row_prices @ problem.links.limits,
        ]
        noise = ROUNDING * (sizes @ columns + sum(abs(term) for term in terms if term > -math.inf))
        return Quote(row_prices, prices, options, cheapest, columns, float(sum(terms)), noise)

    def best_quote(self) -> Quote:
        """Column generation, on the entries known so far."""
        problem = self._problem
        self._guess, self._guess_value = None, math.inf
        best = latest = self.quote(np.zeros(len(problem.links)))
        scale = max(abs(float(problem.objective @ latest.columns)), problem.least_weight)
        master = Master(problem, self._extras, scale)
        for count in range(_MOST_SUGGESTIONS):
            self._note_guess(latest)
            master.add(latest.columns)
            suggestion = master.suggest()
            if suggestion is None or (count >= _LEAST_SUGGESTIONS and self._stop.is_overdue):
                break
            is_repeat = np.array_equal(suggestion.row_prices, latest.row_prices)
            latest = self.quote(suggestion.row_prices)
            best = max(best, latest, key=lambda quote: quote.bound)
            if is_repeat or suggestion.hope - best.bound <= _SETTLED * max(suggestion.hope, scale):
                if not suggestion.is_at_the_fine or self._guess_value <= best.bound:
                    break
                self._refuse_if_hopeless(suggestion.row_prices)
                if not master.raise_fine():
                    break
        self._note_guess(latest)
        return best

    def exact_quote(self, quote: Quote) -> Quote:
        """At the same prices, once every station's cheapest option has its exact entry."""
        while not self._stop.is_overdue and self._menu.known.learn(quote.options):
            quote = self.quote(quote.row_prices)
        return quote

    def learn_around(self, row_prices: Floats, previous: Floats) -> None:
        """Loose entries make other prices look worse than they are, so the search would creep."""
        dearest = np.argsort(-row_prices * np.abs(self._problem.links.limits))[:4]
        axes = [row_prices * (np.arange(len(row_prices)) == row) for row in dearest]
        steps = [side * _NEARBY * axis for axis in axes if axis.any() for side in (-1, 1)]
        if previous.any():
            steps += [further * (row_prices - previous) for further in (1, 3, 9)]
        reach = 5 * _NEARBY * row_prices
        for step in steps:
            nearby = row_prices + np.clip(step, -reach, reach)
            if not self._stop.is_overdue and self._menu.known.learn(self.quote(nearby).options):
                self._menu.known.learn(self.quote(nearby).options)

    def first_design(self, quote: Quote) -> Candidate | None:
        """The best design met, if exact entries bear it out; else one at higher prices."""
        if self._problem.own:
            return None
        design = self._guess and self._problem.checked(self._guess)
        for markup in _MARKUPS:
            if design is not None:
                break
            dearer = self.quote(quote.row_prices * (1 + markup))
            if self._keeps_the_links(dearer):
                design = self._problem.checked(self.exact_quote(dearer).choice)
        return design

    def _keeps_the_links(self, quote: Quote) -> bool:
        links = self._problem.links
        return bool((links.weights @ quote.columns <= links.limits).all())

    def _note_guess(self, quote: Quote) -> None:
        value = float(self._problem.objective @ quote.columns) + self._problem.constant
        if value < self._guess_value and not self._problem.own and self._keeps_the_links(quote):
            self._guess, self._guess_value = quote.choice, value

    def _refuse_if_hopeless(self, row_prices: Floats) -> None:
        """If even the thriftiest design pays more than the limits are worth, none keeps them."""
        thriftiest = self.quote(row_prices, with_objective=False)
        if thriftiest.bound > 1e3 * thriftiest.noise:
            raise InfeasibleError("No design keeps the rows that tie the stations together.")
