"""A rebalancing plan for an instance, and what it is worth."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import amount, clock, counted, text_table
from fleetopt.files.sources import StrPath
from fleetopt.instance.folder import DISPATCH_FILE, instance_files, write_instance_folder
from fleetopt.instance.instance import Instance, configured
from fleetopt.instance.network import network_of
from fleetopt.instance.profiles import profiles_of
from fleetopt.rebalancing.balance import balancing_moves
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.schedule import periods
from fleetopt.rebalancing.targeted import Bands, best_picks, picks_as_moves
from fleetopt.sizing.exact import solve_exact
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.sites import Sites
from fleetopt.tables.build import build_tables

_CURVE_SHARES = (0.125, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, eq=False)
class Rebalancing:
    """`instance` carries the plan. `savings` has the exact design's cost against moves made."""

    instance: Instance
    savings: pd.DataFrame | None = None
    model: str | None = None

    @property
    def plan(self) -> pd.DataFrame:
        plan = self.instance.rebalancing
        assert plan is not None
        return plan

    @property
    def moves(self) -> int:
        """Vehicles moved."""
        return int(self.plan["vehicles"].sum())

    @property
    def driving_minutes(self) -> float:
        """Summed over vehicles."""
        plan = self.plan
        return float(plan["vehicles"] @ (plan["arrive_min"] - plan["depart_min"]))

    def dispatch_list(self) -> pd.DataFrame:
        """The plan with clock times and station names."""
        plan, names = self.plan, self.instance.stations["name"].to_numpy()
        columns = {"leave": plan["depart_min"].map(clock), "arrive": plan["arrive_min"].map(clock)}
        columns["vehicles"] = plan["vehicles"]
        for word, end in (("from", "origin"), ("to", "destination")):
            columns |= {word: plan[end], f"{word}_name": names[plan[end].cat.codes]}
        return pd.DataFrame(columns)

    def write(self, folder: StrPath) -> None:
        """Write the instance with its plan, and the dispatcher's list beside it."""
        stage("Writing the instance")
        files = instance_files(self.instance) | {DISPATCH_FILE: self.dispatch_list()}
        write_instance_folder(folder, files)

    def to_dict(self) -> dict[str, Any]:
        values = {
            "moves": self.moves,
            "runs": len(self.plan),
            "driving_minutes": self.driving_minutes,
        }
        if self.savings is None:
            return values
        return values | {"model": self.model, "savings": records(self.savings)}

    def summary(self) -> str:
        text = (
            f"The plan moves {counted(self.moves, 'vehicle')} in {counted(len(self.plan), 'run')}, "
            f"with {self.driving_minutes / 60:,.1f} vehicle-hours of driving."
        )
        if self.savings is None:
            return text
        rows = [
            (
                f"{row['moves']:,}",
                "infeasible" if row["cost"] is None else amount(row["cost"]),
                "-" if row["saving"] is None else f"{row['saving']:.2%}",
                "-" if row["per_further_move"] is None else amount(row["per_further_move"]),
            )
            for row in records(self.savings)
        ]
        return (
            f"{text}\nCost of the exact design ({self.model} model) against vehicles moved:\n"
            f"{text_table(['moves', 'cost', 'saving', 'saved per further move'], rows, 0)}\n"
            "A move is made every day; it pays while it costs less than the last column."
        )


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
    many vehicles at most are moved where they save most, and `model` prices the saving.
    A plan that the instance already has is replaced.
    """
    if max_moves is not None and max_moves < 0:
        raise InputError(f"--max-moves is {max_moves}. Give 0 or more.")
    settings = configured(instance, model=model).settings
    departures, ends = periods(settings.horizon_min, every, hours)
    stage("Finding the stations' flows")
    profiles, driving = profiles_of(network_of(instance)), Driving(instance)
    if max_moves is None:
        return Rebalancing(
            _with_plan(instance, balancing_moves(profiles, departures, ends, driving))
        )

    stage("Choosing the moves")
    dock_costs = instance.stations["dock_cost"].fillna(settings.costs.dock).to_numpy()
    bands = Bands(profiles, settings.budget, settings.costs.vehicle, dock_costs)
    in_use = np.flatnonzero([p.all_pickups.any() or p.all_returns.any() for p in profiles])
    picks = list(
        itertools.islice(best_picks(bands, departures, driving.usual, in_use), int(max_moves))
    )
    plans = [
        picks_as_moves(picks[:count], departures, len(profiles), settings.horizon_min, driving)
        for count in sorted({0, *(round(share * len(picks)) for share in _CURVE_SHARES)})
    ]
    planned = [_with_plan(instance, plan) for plan in plans]
    savings = _savings(planned, settings.model)
    # Moves were chosen on an estimate; those past the lowest true cost buy nothing.
    best = int(savings["cost"].argmin()) if savings["cost"].notna().any() else -1
    return Rebalancing(planned[best], savings.drop_duplicates("moves"), settings.model)


def _with_plan(instance: Instance, moves: pd.DataFrame) -> Instance:
    ids = pd.CategoricalDtype(instance.ids.rename(None))
    ends = {e: pd.Categorical.from_codes(moves[e], dtype=ids) for e in ("origin", "destination")}
    return instance.replace(rebalancing=moves.assign(**ends))


def _savings(planned: list[Instance], model: str) -> pd.DataFrame:
    costs = []
    for instance in planned:
        sites = Sites.of(instance)
        best = solve_exact(Problem(build_tables(instance, model), sites, instance.settings.budget))
        cost = np.nan if best is None else sites.cost(best.vehicles, best.docks).sum()
        costs.append((Rebalancing(instance).moves, cost))
    table = pd.DataFrame(costs, columns=["moves", "cost"])
    return table.assign(
        saving=1 - table["cost"] / table["cost"].iloc[0],
        per_further_move=-table["cost"].diff() / table["moves"].diff(),
    )
