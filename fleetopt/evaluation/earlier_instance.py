"""Make an instance as it would be had its last days never been seen."""

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted
from fleetopt.instance.history import (
    ObservedTrips,
    mean_day,
    observed_demand,
    open_days,
    usual_interval,
)
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes

_CELL = ["origin", "destination", "start_min", "end_min"]
_ROUNDING = 1e-9  # `fit` writes ten decimals


def dates_of(instance: Instance) -> list[str]:
    """The observed days, oldest first."""
    history = instance.history
    return [] if history is None else history["day"].cat.categories.tolist()


def without_last_days(instance: Instance, days: int) -> Instance:
    """Neither its history nor its rates know of those days. Its stations and settings stay.

    So do edits to the demand: a rate that was lowered keeps its share of the observed one, and
    what was added to a rate is added again.
    """
    history, dates = instance.history, dates_of(instance)
    if history is None or not 0 < days < len(dates):
        raise InputError(f"{days} days cannot be held out of {counted(len(dates), 'day')}.")
    history = history[codes(history["day"]) < len(dates) - days]
    history = history.assign(day=history["day"].cat.remove_unused_categories())
    trips = ObservedTrips.of(history)
    was_open = open_days(trips.ends_per_day(len(instance.ids)))
    earlier = mean_day(trips, was_open, usual_interval(instance), instance.settings.horizon_min)
    return instance.replace(history=history, demand=_with_edits(instance, earlier))


def _with_edits(instance: Instance, earlier: pd.DataFrame) -> pd.DataFrame:
    demand = instance.demand
    numbered = demand.assign(**{end: codes(demand[end]) for end in _CELL[:2]})
    sources = {"now": numbered, "fitted": observed_demand(instance), "earlier": earlier}
    rows = pd.concat(frame.rename(columns={"trips": name}) for name, frame in sources.items())
    cells = rows.groupby(_CELL, as_index=False, sort=False)[list(sources)].sum()
    kept = (cells["now"] / cells["fitted"]).clip(upper=1).fillna(0)
    added = cells["now"] - cells["fitted"]
    trips = kept * cells["earlier"] + np.where(added > _ROUNDING, added, 0)
    ends = {e: pd.Categorical.from_codes(cells[e], dtype=demand[e].dtype) for e in _CELL[:2]}
    return cells[_CELL].assign(**ends, trips=trips)[trips > 0].reset_index(drop=True)
