"""Choose each season's vehicles in docks that the tables of the whole year have sized."""

import math
from dataclasses import replace

import numpy as np

from fleetopt.instance.settings import Costs, Limits
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.tables.mixed import MixedTables
from fleetopt.tables.tables import Tables


def placed_by_season(
    design: Solution, tables: Tables, sites: SiteLimits, stop: StopRule, is_for_cost: bool = False
) -> Solution:
    """No season gets more vehicles or more of the measure than it has in `design`. Within that,
    each gets the fewest vehicles, or else the least measure.

    The docks were sized for the same vehicles all year, so a proof holds only where they are fixed.
    """
    if not isinstance(tables, MixedTables) or len(tables.by_season) < 2:
        return design
    docks, fleet, cap = design.docks, int(design.vehicles.sum()), sites.caps()["max_vehicles"]
    is_separable = not (is_for_cost or sites.sums) and all(sites.smallest >= sites.largest)
    if is_separable:
        fleet = int(min(cap, docks.sum()))
    money = replace(sites.money, costs=Costs(), spares=0, today=docks)
    kept = replace(sites, today=docks, smallest=docks, largest=docks, money=money)
    kept = replace(kept, limits=Limits(max_vehicles=fleet))
    vehicles, is_optimal = np.zeros((len(money.year.names), len(docks)), np.int64), is_separable
    for season, (_, own) in tables.by_season.items():
        before, sizer = math.fsum(own.of_design(design.vehicles, docks)), Sizer(own, kept)
        quick = StopRule(gap=stop.gap)  # with the docks kept, so never cut short
        found = sizer.rough_least_cost(before) if is_for_cost else sizer.least_measure(quick)
        if found is None or math.fsum(own.of_design(found.vehicles, docks)) > before:
            found = Solution(design.vehicles, docks)
        vehicles[season], is_optimal = found.vehicles, is_optimal and found.is_optimal
    measure = math.fsum(tables.of_design(vehicles, docks))
    if measure > math.fsum(tables.of_design(design.vehicles, docks)):  # by rounding
        return Solution(design.vehicles, docks)
    return Solution(vehicles, docks, bound=measure if is_optimal else None, is_optimal=is_optimal)
