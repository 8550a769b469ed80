"""The front door: two questions, asked of tables of any measure."""

import copy
from typing import Any

from fleetopt.sizing.baselines import equal, heuristic
from fleetopt.sizing.exact import USUAL_STOP, Stop, solve_exact
from fleetopt.sizing.infeasible import over_budget, refuse_contradictions, refuse_vanishing_budget
from fleetopt.sizing.menu import Menu
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.sites import Sites
from fleetopt.tables.tables import Tables

_BASELINES = {"heuristic": heuristic, "equal": equal}
METHODS = ("exact", *_BASELINES)


class Sizer:
    """Sizes the sites from one set of tables. Keep it for more questions: it learns from each."""

    def __init__(self, tables: Tables, sites: Sites) -> None:
        refuse_contradictions(sites)
        self.tables, self.sites = tables, sites
        self._menu = Menu(Problem(tables, sites, None))

    def least_cost(self, budget: float, method: str = "exact", stop: Stop = USUAL_STOP) -> Solution:
        """The cheapest design whose entries add up to at most the budget, or InfeasibleError."""
        refuse_vanishing_budget(self.tables, budget)
        if method != "exact":
            return _BASELINES[method](self.tables, self.sites, budget)
        solution = solve_exact(Problem(self.tables, self.sites, budget), stop, self._menu)
        if solution is None:
            raise over_budget(self.tables, self.sites, budget)
        return solution

    def rough_least_cost(self, budget: float) -> Solution | None:
        """A design within the budget and close to the cheapest, or None if there is none."""
        return solve_exact(Problem(self.tables, self.sites, budget), Stop(gap=0.01), self._menu)

    def least_measure(self, stop: Stop = USUAL_STOP) -> Solution:
        """The design within the limits whose entries add up to the least."""
        solution = solve_exact(Problem(self.tables, self.sites, None), stop, self._menu)
        assert solution is not None  # contradictions have been refused
        return solution

    def with_caps(self, **caps: Any) -> "Sizer":
        """Under another max_vehicles, max_docks or max_docks_moved, with all that was learnt."""
        other = copy.copy(self)
        other.sites = self.sites.with_limits(**caps)
        refuse_contradictions(other.sites)
        return other
