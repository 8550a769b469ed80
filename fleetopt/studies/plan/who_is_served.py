"""Find the stations that an option serves badly: below a floor, or worse than with no building."""

from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records
from fleetopt.evaluation.outcome import SERVED_KEYS
from fleetopt.instance.instance import Instance
from fleetopt.simulation.floors import Floors
from fleetopt.studies.plan.option import PlanOption

_CLEARLY = 0.05  # of a station's riders
_BEYOND_CHANCE = 2  # standard deviations of the difference between two Poisson counts


def worst_first(option: PlanOption) -> pd.DataFrame:
    """The stations with a rider a day, by the lower of their two shares, which is `served`."""
    table = option.outcome.by_station.join(option.stations[["docks", "docks_change"]])
    shares = table[SERVED_KEYS].where(table[["pickups", "returns"]].to_numpy() >= 1)
    table = table.assign(served=shares.min(axis=1)).dropna(subset="served")
    return table.sort_values("served", kind="stable")


def below_floors(option: PlanOption, instance: Instance) -> list[dict[str, Any]]:
    floors, outcome = Floors.of(instance), option.outcome
    mean_day = (
        each[None] / outcome.days for each in (outcome.tried_by_station, outcome.lost_by_station)
    )
    return floors.below(floors.counts(*mean_day)) if floors else []


def served_worse(option: PlanOption, other: PlanOption | None) -> list[dict[str, Any]]:
    """Each station and side that is clearly worse off than in the other, the furthest first."""
    if other is None:
        return []
    own, others = option.outcome, other.outcome
    served, before = (each.by_station[SERVED_KEYS].to_numpy() for each in (own, others))
    lost, lost_before = own.lost_by_station, others.lost_by_station
    is_sure = lost - lost_before > _BEYOND_CHANCE * np.sqrt(lost + lost_before)
    worse_by = np.where(is_sure, before - served, 0)
    cells = np.arange(len(served)), worse_by.argmax(axis=1)
    table = own.stations.join(option.stations["docks_change"]).assign(
        side=np.array(["pickups", "returns"])[cells[1]],
        served=served[cells],
        with_no_building=before[cells],
    )
    order = np.argsort(-worse_by[cells], kind="stable")
    return records(table.iloc[order[worse_by[cells][order] >= _CLEARLY]])
