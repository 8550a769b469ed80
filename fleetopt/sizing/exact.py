"""The exact method: the MILP on a short list of options, widened until that is a proof.

models/sizing.md explains why it is one.
"""

from typing import Any

from fleetopt.core.progress import stage
from fleetopt.sizing.milp.verified import solve_milp
from fleetopt.sizing.problem import Problem, Solution
from fleetopt.sizing.pruning.menu import KnownEntries, Menu
from fleetopt.sizing.pruning.pricing import price_options
from fleetopt.sizing.pruning.shortlists import widening_shortlists
from fleetopt.sizing.search import Search
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule


def solve_exact(
    problem: Problem,
    stop: StopRule = DEFAULT_STOP,
    known: KnownEntries | None = None,
    solver: Any = None,
) -> Solution:
    """The best design, or the best so far with a bound. Raises InfeasibleError if there is none."""
    stage("Pricing the options")
    menu = Menu(problem, known)
    quote, first_design = price_options(menu, stop)
    search = Search(problem, stop, quote.bound - quote.noise, first_design)
    if search.is_over and solver is None:
        return search.solution()
    for shortlist in widening_shortlists(menu, quote, search.bound_wanted, stop):
        if search.is_worth_solving(shortlist):
            stage(search.progress(shortlist))
            effort = search.effort(shortlist)
            search.record(shortlist, solve_milp(problem, shortlist, search.best, effort, solver))
        if search.is_over:
            break
    return search.solution()
