"""Bound the trips that a station can see in one day."""

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of
from fleetopt.network.network import network_of


def most_in_a_day(instance: Instance, end: str) -> Ints:
    """More trips than will ever have each station as that end, "origin" or "destination"."""
    return np.max([_most_of_one_kind(kind, end) for kind in kinds_of(instance)], axis=0)


def _most_of_one_kind(instance: Instance, end: str) -> Ints:
    demand, history, plan = instance.demand, instance.history, instance.rebalancing
    most = demand.groupby(end, observed=False)["trips"].sum().to_numpy()
    if history is not None and len(history):
        by_day = history.groupby([end, "day"], observed=False).size()
        most = np.maximum(most, by_day.groupby(end, observed=False).max())
    most = most * max(instance.settings.demand_scale, 1)
    # A new station has a copy of another's trips, and a closed one hands its own on.
    streams = network_of(instance).demand
    trips = streams.rate * (streams.end - streams.start)
    most = np.maximum(most, np.bincount(getattr(streams, end) + 1, trips, len(most) + 1)[1:])
    if plan is not None:
        most = most + plan.groupby(end, observed=False)["vehicles"].sum()
    # A Poisson count passes this with a chance below 1e-15.
    return np.asarray(most + 10 * np.sqrt(most) + 20).astype(int)
