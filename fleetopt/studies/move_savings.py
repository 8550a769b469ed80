"""What plans of more and more moves save: in cost or, with a fixed fleet, in riders."""

import math

import numpy as np
import pandas as pd

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.records import records
from fleetopt.core.words import amount, share, text_table
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.evaluation.walk import walk
from fleetopt.instance.instance import Instance
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.solving.lost_trips import docks_at_hand
from fleetopt.tables.build import build_lost_trip_tables, build_tables

_SIMULATED_TRIPS = 500_000  # for each plan, which tells the share served to about 0.1%
_RUNS = (5, 2000)  # the fewest and the most


def is_short_of_budget(instance: Instance, model: str) -> bool:
    """Whether the fleet or the docks are fixed, and no design with them meets the budget."""
    try:
        docks_at_hand(instance)
    except InputError:
        return False
    sizer = Sizer(build_tables(instance, model), SiteLimits.of(instance))
    return sizer.rough_least_cost(instance.settings.budget) is None


def best_placed(instance: Instance) -> Solution:
    """The design within the limits that loses the fewest trips."""
    return Sizer(build_lost_trip_tables(instance), docks_at_hand(instance)[0]).least_measure()


def riders_saved(planned: list[Instance]) -> pd.DataFrame:
    """Each plan with its own best design, on the same simulated days. The first moves nothing."""
    trips = planned[0].demand["trips"].sum() * planned[0].settings.demand_scale
    runs = int(np.clip(_SIMULATED_TRIPS / max(trips, 1), *_RUNS))
    rows = []
    for instance in planned:
        design = best_placed(instance)
        outcome = walk(drawn_days(instance, runs), design.vehicles, design.docks)
        rows.append((_moves(instance), outcome.served, outcome.lost_per_day))
    table = pd.DataFrame(rows, columns=["moves", "served", "riders_lost"])
    saved = table["riders_lost"].iloc[0] - table["riders_lost"]
    return table.assign(riders_saved=saved, per_further_move=saved.diff() / table["moves"].diff())


def costs_saved(planned: list[Instance], model: str) -> pd.DataFrame:
    """Each plan's exact design. Raises InfeasibleError if no plan has one."""
    rows, errors = [], []
    for instance in planned:
        sites = SiteLimits.of(instance)
        try:
            best = Sizer(build_tables(instance, model), sites).least_cost(instance.settings.budget)
            cost = sites.cost(best.vehicles, best.docks).sum()
        except InfeasibleError as error:
            cost = math.nan
            errors.append(error)
        rows.append((_moves(instance), cost))
    if len(errors) == len(planned):
        raise errors[0]
    table = pd.DataFrame(rows, columns=["moves", "cost"])
    return table.assign(
        saving=1 - table["cost"] / table["cost"].iloc[0],
        per_further_move=-table["cost"].diff() / table["moves"].diff(),
    )


def riders_text(savings: pd.DataFrame) -> str:
    rows = [
        (f"{row['moves']:,}", share(row["served"]), f"{row['riders_saved']:,.1f}", _further(row))
        for row in records(savings)
    ]
    return (
        "The vehicles and docks at hand cannot meet the budget, so the moves are chosen to save "
        "riders.\nRiders a day, simulated with the fleet at its best, against vehicles moved:\n"
        f"{text_table(['moves', 'served', 'riders saved', 'saved per further move'], rows, 0)}\n"
        "`fleetopt solve --objective lost-trips` places the fleet for this plan."
    )


def costs_text(savings: pd.DataFrame, model: str | None) -> str:
    rows = [
        (
            f"{row['moves']:,}",
            "infeasible" if row["cost"] is None else amount(row["cost"]),
            "-" if row["saving"] is None else f"{row['saving']:.2%}",
            _further(row),
        )
        for row in records(savings)
    ]
    return (
        f"Cost of the exact design ({model} model) against vehicles moved:\n"
        f"{text_table(['moves', 'cost', 'saving', 'saved per further move'], rows, 0)}\n"
        "A move is made every day; it pays while it costs less than the last column."
    )


def _further(row: dict[str, float | None]) -> str:
    return "-" if row["per_further_move"] is None else amount(row["per_further_move"])


def _moves(instance: Instance) -> int:
    plan = instance.rebalancing
    return 0 if plan is None else int(plan["vehicles"].sum())
