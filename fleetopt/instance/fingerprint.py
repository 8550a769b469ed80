"""Compute short digests that tell whether two instances are the same. Saved sweeps hold them."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.instance.instance import Instance


def demand_key(instance: Instance) -> str:
    """Equal for instances that have the same tables, whatever their costs, limits and budget."""
    settings, stations = instance.settings, instance.stations
    is_new = stations["like"] != ""
    places = stations[["lat", "lon"]] if settings.closed or is_new.any() else None
    new_stations = stations.loc[is_new, ["station", "like", "scale"]].to_numpy().tolist()
    return digest(
        instance.ids.tolist(),
        (float(settings.horizon_min), float(settings.demand_scale), sorted(settings.closed)),
        *(places, instance.demand, instance.travel_times, instance.rebalancing, instance.history),
        *new_stations,
        *filter(None, [settings.kinds, settings.seasons]),
    )


def digest(*parts: Any) -> str:
    total = hashlib.sha256()
    for part in parts:
        if not isinstance(part, pd.DataFrame):
            total.update(repr(part).encode())
            continue
        for _, column in part.items():
            if isinstance(column.dtype, pd.CategoricalDtype):
                total.update(repr(column.cat.categories.tolist()).encode())
                column = column.cat.codes
            total.update(np.ascontiguousarray(column.to_numpy()).data)
    return total.hexdigest()[:16]
