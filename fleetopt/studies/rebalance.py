"""A rebalancing plan for an instance, and what it is worth."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import clock, counted
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import Content
from fleetopt.instance.folder import DISPATCH_FILE, instance_files, write_instance_folder
from fleetopt.instance.instance import Instance, configured
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.rebalancing.balance import balancing_moves
from fleetopt.rebalancing.bands import Bands
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.losses import Losses
from fleetopt.rebalancing.schedule import periods
from fleetopt.rebalancing.targeted import Pricing, best_picks, picks_as_moves
from fleetopt.studies.move_savings import (
    best_placed,
    costs_saved,
    costs_text,
    is_short_of_budget,
    riders_saved,
    riders_text,
)

_CURVE_SHARES = (0.125, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, eq=False)
class Rebalancing:
    """`instance` carries the plan. `savings` has, against moves made, the exact design's cost or,
    with a fixed fleet, the riders saved."""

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

    def files(self) -> dict[str, Content | None]:
        """The instance with its plan, and the dispatcher's list beside it."""
        return instance_files(self.instance) | {DISPATCH_FILE: self.dispatch_list()}

    def write(self, folder: StrPath) -> None:
        """Write the instance with its plan, and the dispatcher's list beside it."""
        stage("Writing the instance")
        write_instance_folder(folder, self.files())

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
        is_by_riders = "riders_saved" in self.savings
        table = riders_text(self.savings) if is_by_riders else costs_text(self.savings, self.model)
        return f"{text}\n{table}"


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
    if max_moves is not None and max_moves < 0:
        raise InputError(f"--max-moves is {max_moves}. Give 0 or more.")
    model = configured(instance, model=model).settings.model
    departures, ends = periods(instance.settings.horizon_min, every, hours)
    stage("Finding the stations' flows")
    driving = Driving(instance)
    if max_moves is not None:
        return _few_moves(instance, model, departures, driving, int(max_moves))
    moves = balancing_moves(profiles_of(network_of(instance)), departures, ends, driving)
    return Rebalancing(_with_plan(instance, moves))


def _few_moves(
    instance: Instance, model: str, departures: Floats, driving: Driving, most: int
) -> Rebalancing:
    unmoved = instance.replace(rebalancing=None)
    profiles = profiles_of(network_of(unmoved))

    def plans(pricing: Pricing) -> list[Instance]:
        """Plans of none, a few, and up to all of the best moves."""
        stage("Choosing the moves")
        in_use = np.flatnonzero([p.all_pickups.any() or p.all_returns.any() for p in profiles])
        picks = list(itertools.islice(best_picks(pricing, departures, driving.usual, in_use), most))
        counts = sorted({0, *(round(share * len(picks)) for share in _CURVE_SHARES)})
        shared = departures, len(profiles), instance.settings.horizon_min, driving
        return [_with_plan(instance, picks_as_moves(picks[:count], *shared)) for count in counts]

    # Moves are chosen on an estimate; those past the best true figure buy nothing.
    if is_short_of_budget(unmoved, model):
        design = best_placed(unmoved)
        minutes = np.append(departures, departures + driving.usual)
        planned = plans(Losses(profiles, design.vehicles, design.docks, minutes))
        savings, model = riders_saved(planned), "poisson"
        best = savings["riders_saved"].argmax()
    else:
        settings = instance.settings
        dock_costs = instance.stations["dock_cost"].fillna(settings.costs.dock).to_numpy()
        planned = plans(Bands(profiles, settings.budget, settings.costs.vehicle, dock_costs))
        savings = costs_saved(planned, model)
        best = savings["cost"].argmin()
    return Rebalancing(planned[int(best)], savings.drop_duplicates("moves"), model)


def _with_plan(instance: Instance, moves: pd.DataFrame) -> Instance:
    ids = pd.CategoricalDtype(instance.ids.rename(None))
    ends = {e: pd.Categorical.from_codes(moves[e], dtype=ids) for e in ("origin", "destination")}
    return instance.replace(rebalancing=moves.assign(**ends))
