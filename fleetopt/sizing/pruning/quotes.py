"""What the stations would choose, each for itself, at given prices for the rows that link them."""

import math
from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.linear import ROUNDING, Amounts
from fleetopt.sizing.problem import Choice
from fleetopt.sizing.pruning.extras import Extras
from fleetopt.sizing.pruning.menu import Menu, Options


@dataclass(frozen=True)
class Quote:
    """Any design's objective is at least the bound plus its options' reduced costs, which are
    their prices less those of the cheapest."""

    row_prices: Floats
    prices: Amounts  # what the objective and the priced rows charge each station
    options: Options  # each station's cheapest
    cheapest: Floats  # and its price
    columns: Floats  # of the design that those options make
    value: float  # that design's objective if it keeps the links, and else infinite
    bound: float
    noise: float  # what rounding may have added to the bound

    @property
    def choice(self) -> Choice:
        return Choice(self.options.vehicles, self.options.docks)


class Quoter:
    def __init__(self, menu: Menu) -> None:
        self.menu, self.problem = menu, menu.problem
        self.extras = Extras.of(menu.problem)
        self._charges = menu.problem.links.weights.T
        self._charge_sizes = abs(self._charges)

    def quote(self, row_prices: Floats) -> Quote:
        """By the entries known so far. Raises InfeasibleError if a station has no option."""
        return self._quote(row_prices, self.problem.objective, self.problem.constant)

    def prove_nothing_fits(self, row_prices: Floats) -> bool:
        """Whether even the thriftiest design pays more for the links than their limits allow."""
        thriftiest = self._quote(row_prices, np.zeros_like(self.problem.objective), 0.0)
        return thriftiest.bound > 1e3 * thriftiest.noise

    def _quote(self, row_prices: Floats, objective: Floats, constant: float) -> Quote:
        problem = self.problem
        per_column = objective + self._charges @ row_prices
        prices = Amounts.of(per_column, problem.stations)
        options = self.menu.cheapest(prices)
        if len(options) < problem.stations:
            raise InfeasibleError("A station has no option that keeps its rules.")
        amounts = options.amounts(problem)
        cheapest = amounts.times(prices)
        columns = np.concatenate([*amounts, np.zeros(len(problem.own))])

        sizes = np.abs(objective) + self._charge_sizes @ row_prices
        allowance = float(row_prices @ problem.links.limits)
        bound = cheapest.sum() + self.extras.least_price(per_column, sizes) + constant - allowance
        noise = ROUNDING * (float(sizes @ columns) + abs(constant) + abs(allowance))
        return Quote(
            row_prices, prices, options, cheapest, columns, self._value(columns), bound, noise
        )

    def _value(self, columns: Floats) -> float:
        """Only a solver can give values to a user's variables."""
        problem = self.problem
        if problem.own or (problem.links.weights @ columns > problem.links.limits).any():
            return math.inf
        return float(problem.objective @ columns) + problem.constant
