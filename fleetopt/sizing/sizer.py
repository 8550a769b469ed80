"""The front door: two questions, asked of tables of any measure."""

import copy
from typing import Any

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError
from fleetopt.sizing.baselines import equal, heuristic
from fleetopt.sizing.exact import solve_exact
from fleetopt.sizing.infeasible import over_budget, refuse_contradictions, refuse_vanishing_budget
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.pruning.menu import KnownEntries
from fleetopt.sizing.questions import least_cost_problem, least_measure_problem
from fleetopt.sizing.ranges import Ranges
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule
from fleetopt.tables.tables import Tables

METHODS = ("exact", "heuristic", "equal")
_ROUGH_GAP = 0.005  # prices alone come this close in all but the smallest systems


class Sizer:
    """Sizes the sites from one set of tables. Keep it for more questions: it learns from each."""

    def __init__(self, tables: Tables, sites: SiteLimits) -> None:
        refuse_contradictions(sites)
        self.tables, self.sites = tables, sites
        self._known = KnownEntries(tables, Ranges.of(tables, sites))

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
        solution = self._least_cost(budget, stop)
        if solution is None:
            raise over_budget(self.tables, self.sites, budget, stop, self._known)
        return solution

    def rough_least_cost(self, budget: float, stop: StopRule = DEFAULT_STOP) -> Solution | None:
        """A design within the budget and close to the cheapest, or None if there is none."""
        return self._least_cost(budget, stop.with_gap(max(stop.gap or 0, _ROUGH_GAP)))

    def least_measure(self, stop: StopRule = DEFAULT_STOP) -> Solution:
        """The design within the limits whose entries add up to the least."""
        return solve_exact(least_measure_problem(self.tables, self.sites), stop, self._known)

    def with_caps(self, **caps: Any) -> "Sizer":
        """Under another max_vehicles, max_docks or max_docks_moved, with all that was learnt."""
        other = copy.copy(self)
        other.sites = self.sites.with_limits(**caps)
        refuse_contradictions(other.sites)
        return other

    def _least_cost(self, budget: float, stop: StopRule) -> Solution | None:
        try:
            return solve_exact(
                least_cost_problem(self.tables, self.sites, budget), stop, self._known
            )
        except InfeasibleError:
            return None
