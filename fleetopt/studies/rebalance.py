"""Make a daily plan of moves for an instance, and find what it saves."""

import itertools
import math

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.hours import doubt_about_end
from fleetopt.core.progress import stage, warn
from fleetopt.core.words import clock
from fleetopt.evaluation.drawn_days import days_for_trips, drawn_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.instance import Instance, configured
from fleetopt.instance.kinds import refuse_several_kinds
from fleetopt.instance.station_ids import with_station_ids
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.rebalancing.balance import balancing_moves
from fleetopt.rebalancing.best_moves import Estimate, as_plan, best_moves
from fleetopt.rebalancing.cost_savings import CostSavings
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.rider_savings import RiderSavings
from fleetopt.rebalancing.schedule import periods
from fleetopt.simulation.deployment import Deployment
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.solving.lost_trips import docks_at_hand
from fleetopt.studies.rebalance_result import Rebalancing
from fleetopt.tables.build import build_lost_trip_tables, build_tables

_CURVE_SHARES = (0, 0.125, 0.25, 0.5, 0.75, 1)  # of the best moves; a plan is made of each
_SIMULATED_TRIPS = 500_000  # for each plan, which tells the share served to about 0.1%


def rebalance(
    instance: Instance,
    *,
    every: float = 60,
    max_moves: int | None = None,
    hours: tuple[float, float] | None = None,
    model: str | None = None,
) -> Rebalancing:
    """Plan moves every so many minutes, within working `hours` such as (6, 22).

    Without `max_moves` this is the paper's plan, which balances every station. With it, that
    many vehicles at most are moved where they save most: in cost, which `model` prices, or in
    riders where the fleet or the docks are fixed and too few for the budget.
    A plan that the instance already has is replaced.
    """
    refuse_several_kinds(instance, "A daily plan of moves")
    if max_moves is not None and max_moves < 0:
        raise InputError(f"--max-moves is {max_moves}. Give 0 or more.")
    model = configured(instance, model=model).settings.model
    departures, ends = periods(instance.settings.horizon_min, every, hours)
    if hours and (remedy := doubt_about_end(60 * hours[0], 60 * hours[1])):
        warn(f"The working hours run until {clock(60 * hours[1])} the next day. {remedy}")
    stage("Finding the stations' flows")
    driving = Driving(instance)
    if max_moves is not None:
        return _few_moves(instance, model, departures, driving, int(max_moves))
    moves = balancing_moves(profiles_of(network_of(instance)), departures, ends, driving)
    return Rebalancing(_with_plan(instance, moves))


def _few_moves(
    instance: Instance, model: str, departures: Floats, driving: Driving, most: int
) -> Rebalancing:
    """Moves are chosen on an estimate, so plans of more and more of them are then measured."""
    instance = instance.replace(rebalancing=None)
    profiles, horizon = profiles_of(network_of(instance)), instance.settings.horizon_min
    times = np.array([departures, departures + driving.usual_minutes])
    estimate: Estimate
    if by_riders := _is_short_of_budget(instance, model):
        design = _best_placed(instance)
        estimate, model = RiderSavings(profiles, design.vehicles, design.docks, times), "poisson"
    else:
        estimate = CostSavings(instance, profiles, times)

    stage("Choosing the moves")
    is_used = np.array([p.all_pickups.any() or p.all_returns.any() for p in profiles])
    moves = list(itertools.islice(best_moves(estimate, is_used, len(departures)), most))
    counts = sorted({round(share * len(moves)) for share in _CURVE_SHARES})
    plans = [as_plan(moves[:count], departures, horizon, driving) for count in counts]
    planned = [_with_plan(instance, plan) for plan in plans]

    savings = _riders_saved(planned) if by_riders else _costs_saved(planned, model)
    savings.insert(0, "moves", [plan["vehicles"].sum() for plan in plans])
    figure, sign = (savings["riders_saved"], 1) if by_riders else (savings["cost"], -1)
    savings["per_further_move"] = (sign * figure).diff() / savings["moves"].diff()
    best = planned[int((sign * figure).argmax())]
    return Rebalancing(best, savings.drop_duplicates("moves"), model)


def _is_short_of_budget(instance: Instance, model: str) -> bool:
    """Whether the fleet or the docks are fixed, and no design with them meets the budget."""
    try:
        docks_at_hand(instance)
    except InputError:
        return False
    sizer = Sizer(build_tables(instance, model), SiteLimits.of(instance))
    return sizer.rough_least_cost(instance.settings.budget) is None


def _best_placed(instance: Instance) -> Solution:
    """The design within the limits that loses the fewest trips."""
    return Sizer(build_lost_trip_tables(instance), docks_at_hand(instance)[0]).least_measure()


def _riders_saved(planned: list[Instance]) -> pd.DataFrame:
    """Each plan with its own best design, on the same simulated days. The first moves nothing."""
    runs, rows = days_for_trips(planned[0], _SIMULATED_TRIPS, fewest=5, most=2000), []
    for instance in planned:
        design = _best_placed(instance)
        days = drawn_days(instance.replace(carry_over=False), runs)
        outcome = Outcome.of(days, Deployment(design.vehicles, design.docks))
        rows.append({"served": outcome.served, "riders_lost": outcome.lost_per_day})
    table = pd.DataFrame(rows)
    return table.assign(riders_saved=table["riders_lost"][0] - table["riders_lost"])


def _costs_saved(planned: list[Instance], model: str) -> pd.DataFrame:
    """Each plan's exact design. Raises InfeasibleError if no plan has one."""
    costs, errors = [], []
    for instance in planned:
        sites = SiteLimits.of(instance)
        try:
            best = Sizer(build_tables(instance, model), sites).least_cost(instance.settings.budget)
            costs.append(sites.money.total(best.vehicles, best.docks))
        except InfeasibleError as error:
            costs.append(math.nan)
            errors.append(error)
    if len(errors) == len(planned):
        raise errors[0]
    return pd.DataFrame({"cost": costs, "saving": 1 - pd.Series(costs) / costs[0]})


def _with_plan(instance: Instance, moves: pd.DataFrame) -> Instance:
    return instance.replace(rebalancing=with_station_ids(moves, instance.ids))
