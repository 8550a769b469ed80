"""Find the design that loses the fewest trips within limits, or the cheapest that loses so few."""

from dataclasses import replace

import numpy as np

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.words import some
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.instance import Instance
from fleetopt.sizing.by_season import placed_by_season
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.solving.question import Question
from fleetopt.solving.to_design import lost_trips_design


def fewest_lost_trips(
    question: Question, cache: DemandCache, method: str, stop: StopRule
) -> Design:
    instance, tables = question.instance, cache.lost_trip_tables
    sites, notes = docks_at_hand(instance)
    solution = _without_idle_moves(Sizer(tables, sites).least_measure(stop), sites)
    solution = placed_by_season(solution, tables, sites, stop)
    return lost_trips_design(instance, tables, solution, method, "lost-trips").with_notes(*notes)


def within_allowance(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    instance, tables, allowance = question.instance, cache.lost_trip_tables, question.target
    assert allowance is not None
    sites = SiteLimits.of(instance)
    try:
        solution = Sizer(tables, sites).least_cost(allowance, method, stop)
    except InfeasibleError as error:
        raise InfeasibleError(
            error.message, fewest_lost_trips=error.lowest_bound, lowest_cost=error.lowest_cost
        ) from None
    if method == "exact":
        solution = placed_by_season(solution, tables, sites, stop, is_for_cost=True)
    return lost_trips_design(instance, tables, solution, method, "cost", allowance)


def docks_at_hand(instance: Instance) -> tuple[SiteLimits, list[str]]:
    """The sites to lose the fewest trips on. Cost does not count there, so limits must."""
    sites = SiteLimits.of(instance)
    limits = sites.limits
    if sites.sums:
        return sites, []
    is_fixed = (sites.smallest >= sites.largest).all()
    if limits.max_vehicles is None and limits.max_docks is None and not is_fixed:
        raise InputError(
            "Losing the fewest trips needs a cap on vehicles or fixed docks, or more of both would "
            "always be better. Set max_vehicles, or keep_docks = true, under [limits] in "
            "instance.toml.",
            "Or give --vehicles.",
        )
    notes = []
    if sites.docks_today and (has_none := ~sites.is_known & (sites.today == 0)).any():
        unknown = some(sites.ids[has_none])
        notes.append(f"stations.csv gives no docks for {unknown}, so none of theirs are at hand.")
    if limits.max_docks is not None or is_fixed:
        return sites, notes
    if not sites.docks_today:
        return sites, ["Without max_docks or today's docks, only stations' max_docks limit docks."]
    total = int(np.maximum(sites.today, sites.smallest).sum()) - sites.stand_in_docks
    notes.append(f"Without max_docks, the total of docks stays within the {total:,} at hand.")
    return sites.with_limits(max_docks=total), notes


def _without_idle_moves(solution: Solution, sites: SiteLimits) -> Solution:
    """Leave docks where they are rather than take them away for nobody. More never loses more."""
    spare = sites.caps()["max_docks"] - solution.docks.sum()
    if sites.limits.max_cost is not None:
        return solution
    if sites.limits.max_investment is not None:  # any beyond today's total would have to be bought
        spare = min(spare, max(sites.today.sum() - solution.docks.sum(), 0))
    missing = np.maximum(np.minimum(sites.today, sites.largest) - solution.docks, 0)
    returned = np.diff(np.minimum(np.cumsum(missing), spare), prepend=0).astype(np.int64)
    return replace(solution, docks=solution.docks + returned)
