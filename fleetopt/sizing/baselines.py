"""Size the stations by the paper's heuristic, or all alike."""

import bisect
import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.words import amount, some
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.tables.tables import Tables


def heuristic(
    tables: Tables, sites: SiteLimits, budget: float, weights: Floats | None = None
) -> Solution:
    """Give each station its share of the budget, even or by weight. Find its vehicles with half
    of that, then its docks with all of it."""
    if weights is None or not weights.any():
        weights = sites.is_open.astype(float)
    # Shaved by a rounding error, so that the full shares cannot add up to more than the budget.
    share = budget * (weights / math.fsum(weights)) * (1 - 1e-15)
    vehicles = tables.empty.first_at_most(share / 2)
    low = vehicles + tables.full.first_at_most(share)
    high = vehicles + tables.full.first_at_most(share / 2)
    # An entry may be more than its two sides together; with ample docks only one side is left.
    is_short = tables.of_design(vehicles, high) > share
    high[is_short] = (vehicles + tables.ample_docks)[is_short]
    while len(unsure := np.flatnonzero(low < high)):
        middle = (low[unsure] + high[unsure]) // 2
        fits = tables.lower(unsure, vehicles[unsure], middle) <= share[unsure]
        likely = unsure[fits]
        fits[fits] = tables.exact(likely, vehicles[likely], middle[fits]) <= share[likely]
        high[unsure[fits]], low[unsure[~fits]] = middle[fits], middle[~fits] + 1
    return _within_limits("heuristic", sites, vehicles, sites.rounded_up(high))


def equal(tables: Tables, sites: SiteLimits, budget: float) -> Solution:
    """The smallest even number of docks that, half filled at every station, keeps the budget."""
    everyone = np.arange(len(sites.ids))

    def design_of(half: int) -> tuple[Ints, Ints]:
        useful = np.minimum(half, tables.empty.last)
        vehicles = np.where(sites.is_unlimited, np.minimum(useful, sites.today), half)
        docks = np.where(sites.is_unlimited, sites.today, 2 * half)
        return vehicles * sites.is_open, docks * sites.is_open

    def fits(half: int) -> bool:
        design = design_of(half)
        if math.fsum(tables.lower(everyone, *design)) > budget:
            return False
        return math.fsum(tables.of_design(*design)) <= budget

    enough = bisect.bisect_left(range(tables.ample_docks.max()), True, key=fits)
    first = max(enough, (int(sites.smallest[~sites.is_unlimited].max(initial=0)) + 1) // 2)
    for half in range(first, first + sites.limits.dock_module):
        vehicles, docks = design_of(half)
        if (sites.rounded_up(docks) == docks).all():
            return _within_limits("equal", sites, vehicles, docks)
    raise _cannot("equal", "no even size is whole modules (dock_module) away from every station's")


def _within_limits(method: str, sites: SiteLimits, vehicles: Ints, docks: Ints) -> Solution:
    too_large = sites.ids[docks > sites.largest]
    if len(too_large):
        limit = "keep_docks" if sites.limits.keep_docks else "max_docks"
        raise _cannot(method, f"it needs more docks than {limit} allows at {some(too_large)}")
    if broken := sites.broken_limit(vehicles, docks):
        name, used = broken
        cap = getattr(sites.limits, name)
        raise _cannot(method, f"it needs {amount(used)} where {name} is {amount(cap)}")
    return Solution(vehicles, docks)


def _cannot(method: str, reason: str) -> InfeasibleError:
    return InfeasibleError(
        f"The {method} design cannot meet the limits: {reason}. The exact method may still fit."
    )
