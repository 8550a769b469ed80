"""The demand that history.csv gives, to set against the demand as it now stands."""

from dataclasses import replace

import pandas as pd

from fleetopt.instance.history import ObservedTrips, mean_day, open_days
from fleetopt.instance.instance import Instance
from fleetopt.instance.network import Network, streams


def fitted_network(instance: Instance, network: Network) -> Network:
    """`network` with the mean observed day as its demand. The instance must have a history.

    The two differ by all that was never observed: edits to demand.csv, the demand scale, riders
    who were turned away and new stations. Closed stations are closed in both.
    """
    return replace(network, demand=streams(instance, fitted_rows(instance), 1.0, network.serving))


def fitted_rows(instance: Instance) -> pd.DataFrame:
    """The rows of demand.csv, by station number, that history.csv alone would give."""
    assert instance.history is not None
    trips = ObservedTrips.of(instance.history)
    was_open = open_days(trips.ends_per_day(len(instance.ids)))
    return mean_day(trips, was_open, usual_interval(instance), instance.settings.horizon_min)


def usual_interval(instance: Instance) -> float:
    """The commonest length of a row of demand.csv, which is the interval that `fit` used."""
    lengths: pd.Series = (instance.demand["end_min"] - instance.demand["start_min"]).round(9)
    horizon = instance.settings.horizon_min
    return float(max(lengths.mode().iloc[0], horizon * 1e-6)) if len(lengths) else horizon
