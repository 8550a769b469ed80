"""Answer the two questions of sizing: the least cost within a budget, and the least measure."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.sizing.baselines import equal, heuristic
from fleetopt.sizing.exact import solve_cases, solve_exact
from fleetopt.sizing.infeasible import (
    beyond_means,
    over_budget,
    refuse_contradictions,
    refuse_vanishing_budget,
)
from fleetopt.sizing.linear import AMOUNTS, Amounts, Row, Rows
from fleetopt.sizing.money import Case, Form
from fleetopt.sizing.problem import Problem, Ranges, Solution
from fleetopt.sizing.pruning.known_entries import KnownEntries
from fleetopt.sizing.pruning.rounding import rounded_mix
from fleetopt.sizing.site_limits import CAPPED, SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, DEFAULT_STOP, StopRule
from fleetopt.tables.tables import Tables

METHODS = ("exact", "heuristic", "equal")
_ROUGH_GAP = 0.005  # the relaxation alone comes this close in all but the smallest systems
_VERY_ROUGH_GAP = 0.05
# Rounding to whole modules or sites loses up to 4%, unless there are very many stations.
_LUMPY_GAP, _LUMPY_UP_TO_STATIONS = 0.01, 500
_EXACT_UP_TO_STATIONS = 20  # larger systems would wait long for the last digit of a message


class Sizer:
    """Sizes the stations from tables of any measure. It keeps its entries for further questions."""

    def __init__(self, tables: Tables, sites: SiteLimits) -> None:
        refuse_contradictions(sites)
        self.tables, self.sites = tables, sites
        # An option beyond the tables is no safer than one inside, and costs no less.
        useful = sites.rounded_up(np.maximum(tables.ample_docks, sites.today))
        self._top = np.minimum(sites.largest, useful)
        self._known = KnownEntries(tables, sites.smallest, self._top)

    def least_cost(
        self,
        budget: float,
        method: str = "exact",
        stop: StopRule = DEFAULT_STOP,
        weights: Floats | None = None,
    ) -> Solution:
        """The cheapest design whose entries add up to at most the budget, or InfeasibleError.

        The heuristic splits the budget by the stations' `weights`, or else evenly.
        """
        refuse_vanishing_budget(self.tables, budget)
        if method == "heuristic":
            return heuristic(self.tables, self.sites, budget, weights)
        if method == "equal":
            return equal(self.tables, self.sites, budget)
        if solution := self._least_cost(budget, stop):
            return solution
        stage(f"Nothing fits; looking for the lowest {self.tables.wording.total}")
        raise over_budget(self.tables, self.sites, budget, self._safest(stop), stop.is_due)

    def rough_least_cost(self, budget: float, stop: StopRule | None = None) -> Solution | None:
        """A design within the budget and close to the cheapest, or None if there is none."""
        return self._least_cost(budget, stop or StopRule(gap=_ROUGH_GAP))

    def least_measure(self, stop: StopRule = DEFAULT_STOP, unit: float = 1.0) -> Solution:
        """The design within the limits whose entries add up to the least, counted in the unit."""
        objective = np.zeros(AMOUNTS * len(self.sites.ids))
        Amounts.of(objective, len(self.sites.ids)).measure[:] = 1
        cases = self.sites.cost_cases()[: 1 if self.sites.limits.max_cost is None else 2]
        ranges = self._ranges()
        problems = [Problem(self.tables, ranges, objective, self._rows(c), unit) for c in cases]
        try:
            return self._solved(problems, stop)
        except InfeasibleError:
            cheapest = self.with_caps(max_cost=None)._least_cost(math.inf, stop)
            raise beyond_means(self.sites, cheapest) from None

    def least_measure_in_docks(
        self, most: float, weights: Floats, stop: StopRule | None
    ) -> Solution:
        """For a sum a year on the docks alone, with a weight on each station's entry.

        Without a rule to stop by, any good design will do.
        """
        stations, money = len(self.sites.ids), self.sites.money
        objective = np.zeros(AMOUNTS * stations)
        Amounts.of(objective, stations).measure[:] = weights
        on_docks = (each.at_most("docks_cost", most) for each in money.docks_cases())
        rows = self._rows(money.cost_cases()[0], *on_docks)
        problem = Problem(self.tables, self._ranges(), objective, rows, 1.0)
        is_lumpy = problem.counts_sites or problem.ranges.module > 1
        is_lumpy &= stations <= _LUMPY_UP_TO_STATIONS
        if (rough := rounded_mix(problem, self._known)) and stop is None and not is_lumpy:
            return rough
        gap = _LUMPY_GAP if is_lumpy else _VERY_ROUGH_GAP
        return solve_exact(problem, stop or StopRule(gap=gap), self._known, start=rough)

    def with_caps(self, **caps: Any) -> "Sizer":
        """Under other limits on totals or on money, with the entries known."""
        other = copy.copy(self)
        other.sites = self.sites.with_limits(**caps)
        refuse_contradictions(other.sites)
        return other

    def cost_problem(self, budget: float, case: Case) -> Problem:
        """The measure counts in shares of the budget, so that a tiny one survives the solver."""
        unit, first = 1.0, []
        if budget < math.inf:
            unit = budget or 1.0
            first = [Row.total("budget", "measure", len(self.sites.ids), budget / unit)]
        rows, cost = self._rows(case.cost, *first, *case.rows), case.objective
        return Problem(self.tables, self._ranges(), cost.weights, rows, unit, budget, cost.constant)

    def _least_cost(self, budget: float, stop: StopRule) -> Solution | None:
        problems = [self.cost_problem(budget, case) for case in self.sites.cases()]
        try:
            return self._solved(problems, stop)
        except InfeasibleError:
            return None

    def _solved(self, problems: list[Problem], stop: StopRule) -> Solution:
        best = solve_cases(problems, stop, self._known)[1]
        return replace(best, bound=0.0) if best.bound == -math.inf else best

    def _safest(self, stop: StopRule) -> Solution | None:
        """The least measure is of unknown size, so a small one is sought again in a finer unit."""
        stop = stop.with_gap(None if len(self.sites.ids) <= _EXACT_UP_TO_STATIONS else CLOSE_ENOUGH)
        unit = 1.0
        while True:
            try:
                solution = self.least_measure(stop, unit)
            except TimeoutError:
                return None
            lowest = math.fsum(self.tables.of_design(solution.vehicles, solution.docks))
            if lowest >= 0.1 * unit or lowest == 0:
                return solution
            unit = max(lowest, 1e-6 * unit)

    def _ranges(self) -> Ranges:
        """No one station can have more than a cap on the total."""
        sites, caps = self.sites, self.sites.caps()
        top = np.minimum(self._top, caps["max_docks"]).astype(np.int64)
        vehicles = np.minimum(self.tables.empty.last, caps["max_vehicles"]).astype(np.int64)
        module = int(sites.limits.dock_module)
        return Ranges(sites.today, module, sites.smallest, top, top, 0 * top, vehicles)

    def _rows(self, cost: Form, *first: Row) -> Rows:
        """These rows, one for each cap, and those on money."""
        stations = len(self.sites.ids)
        caps = [
            Row.total(name, CAPPED[name], stations, cap)
            for name, cap in self.sites.caps().items()
            if math.isfinite(cap)
        ]
        return Rows.of([*first, *caps, *self.sites.money_rows(cost)], AMOUNTS * stations)
