"""Make an instance as it would be had some of its days never been seen."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.history import history_on
from fleetopt.instance.instance import Instance, observed_demand
from fleetopt.instance.kinds import kinds_of, labels_of
from fleetopt.instance.station_ids import with_station_ids, with_station_numbers

_CELL = ["origin", "destination", "start_min", "end_min"]
_ROUNDING = 1e-9  # `fit` writes ten decimals


def dates_of(instance: Instance) -> list[str]:
    """The observed days, oldest first."""
    history = instance.history
    return [] if history is None else history["day"].cat.categories.tolist()


def without_days(instance: Instance, is_held: Mask) -> Instance:
    """Neither its history nor its rates know of those days. Its stations and settings stay.

    So do edits to the demand: a rate that was lowered keeps its share of the observed one, and
    what was added to a rate is added again.
    """
    assert instance.history is not None
    held, kinds = np.array(dates_of(instance))[is_held], kinds_of(instance)
    demand = [_earlier_demand(kind, held) for kind in kinds]
    if kinds != [instance]:
        own = labels_of(instance).keys()
        demand = [_of_kind(rows, kind, own) for rows, kind in zip(demand, kinds, strict=True)]
    rows = with_station_ids(pd.concat(demand, ignore_index=True), instance.ids)
    ebikes = instance.settings.ebikes and {"share": instance._electric.fleet}
    history = history_on(instance.history, ~is_held)
    return instance.replace(history=history, demand=rows, ebikes=ebikes)


def _of_kind(rows: pd.DataFrame, kind: Instance, unlabelled: Collection[str]) -> pd.DataFrame:
    """A row without trips keeps a kind whose only days are held out."""
    nobody = pd.DataFrame([[0, 0, 0, DAY_MIN, 0]], columns=[*_CELL, "trips"])
    labels = {column: name for column, name in labels_of(kind).items() if column not in unlabelled}
    return (nobody if rows.empty else rows).assign(**labels)


def _earlier_demand(instance: Instance, held: np.ndarray) -> pd.DataFrame:
    """Of one kind of day, by station number."""
    earlier = observed_demand(instance, ~np.isin(np.array(dates_of(instance), dtype=str), held))
    numbered = with_station_numbers(instance.demand)
    sources = {"now": numbered, "fitted": observed_demand(instance), "earlier": earlier}
    rows = pd.concat(frame.rename(columns={"trips": name}) for name, frame in sources.items())
    cells = rows.groupby(_CELL, as_index=False, sort=False)[list(sources)].sum()
    kept = (cells["now"] / cells["fitted"]).clip(upper=1).fillna(0)
    added = cells["now"] - cells["fitted"]
    trips = kept * cells["earlier"] + np.where(added > _ROUNDING, added, 0)
    return cells[_CELL].assign(trips=trips)[trips > 0]
