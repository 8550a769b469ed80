"""Choose the tables that a search sizes with."""

from fleetopt.evaluation.day_tables import blended, without_false_returns
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence, Holdout, all_days
from fleetopt.instance.settings import Vans
from fleetopt.sizing.problem import Solution
from fleetopt.tables.tables import Tables

_HIGH_LOSS = 0.065  # of riders; below it, false returns cost under half a percent


def plain_tables(known: DemandCache, holdout: Holdout) -> Tables:
    is_simulated = holdout.evidence is Evidence.SIMULATED
    return known.lost_trip_tables if is_simulated else known.blended_tables


def has_false_returns(loss: float) -> bool:
    """Whether so many riders are lost that it matters that the tables have them all return."""
    return loss > _HIGH_LOSS


def corrected_tables(known: DemandCache, holdout: Holdout, design: Solution, vans: Vans) -> Tables:
    """Only those riders return who find a vehicle in this design, on the days that are known."""
    is_simulated = holdout.evidence is Evidence.SIMULATED
    replayed = holdout if is_simulated else all_days(known)
    has_left = replayed.replay(design.vehicles, design.docks, vans, holdout.opened_late).has_left
    days = replayed.days(vans)
    poisson = without_false_returns(known.instance, days, has_left)
    return poisson if is_simulated else blended(known.instance, poisson, days, has_left)
