"""The objective over the listed options, in the form in which a solver proves it fastest."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.pruning.menu import Options

_MOST_TOTALS = 10  # with more prices than this, few designs tie


class ListedObjective:
    """Counted from each station's first option, and where possible through whole totals: designs
    by the million tie in those, and one branch on a total rules them all out.

    The true objective of the listed options is `offset + scale * expression`.
    """

    def __init__(
        self,
        block: Any,
        problem: Problem,
        listed: Options,
        weighted: Callable[[Floats | Ints], Any],
        is_alone: bool,
    ) -> None:
        """`weighted` sums the options' binaries. `is_alone` if the model has no other variables."""
        self._block, self._problem, self._listed = block, problem, listed
        self._weighted, self._starts = weighted, listed.starts
        values = listed.priced(problem, problem.weights)
        self.offset = math.fsum(values[self._starts])
        largest = np.abs(values).max(initial=0) if is_alone else 0
        # In steps the objective is whole numbers, which the solver uses to round its bound up.
        self.scale = problem.step or float(largest or problem.least_weight) / 1e3

        block.total, block.sums = pyo.VarList(domain=pyo.Integers), pyo.ConstraintList()
        self._totalled: list[Ints] = []
        if purchases := self._purchases():
            self.expression = sum(self._add_total(price, amounts) for price, amounts in purchases)
        else:
            self.expression = weighted(self._scaled(self._beyond_first(values)))

    @property
    def has_totals(self) -> bool:
        return bool(self._totalled)

    def start_from(self, is_chosen: Mask) -> None:
        for total, more in zip(self._block.total.values(), self._totalled, strict=True):
            total.value = int(more[is_chosen].sum())

    def _purchases(self) -> list[tuple[float, Ints]]:
        """The objective's prices, and what each option buys at each; none if totals are no use."""
        used = self._listed.amounts(self._problem)
        weights = self._problem.weights.at(self._listed.station)
        whole = [
            (weights.vehicles, used.vehicles),
            (weights.removed, used.removed),
            (weights.docks, used.docks),
        ]
        if weights.measure.any() or sum(len(set(prices)) for prices, _ in whole) > _MOST_TOTALS:
            return []
        return [
            (price, amounts * (prices == price))
            for prices, amounts in whole
            for price in np.unique(prices)
        ]

    def _add_total(self, price: float, amounts: Ints) -> Any:
        """A whole-number variable for the sum of the amounts; returns its term of the objective."""
        more = self._beyond_first(amounts)
        if not (unit := int(np.gcd.reduce(more))):
            return 0
        more, total = more // unit, self._block.total.add()
        total.setlb(int(np.minimum.reduceat(more, self._starts).sum()))
        total.setub(int(np.maximum.reduceat(more, self._starts).sum()))
        self._block.sums.add(self._weighted(more) == total)
        self._totalled.append(more)
        return float(self._scaled(price * unit)) * total

    def _beyond_first(self, values: Any) -> Any:
        """Each option's value, less that of its station's first option."""
        return values - np.repeat(values[self._starts], np.diff([*self._starts, len(values)]))

    def _scaled(self, objective: Any) -> Any:
        return np.round(objective / self.scale) if self._problem.step else objective / self.scale
