"""Make tables of lost trips that draw on replayed days. models/service.md has the reasons."""

import numpy as np

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, weighted_kinds
from fleetopt.network.network import Network, network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.simulation.days import Days
from fleetopt.tables.blended import BlendedTables, StockChanges
from fleetopt.tables.build import LostTrips
from fleetopt.tables.mixed import MixedTables, over_kinds
from fleetopt.tables.poisson import LostTripTables
from fleetopt.tables.tables import Tables

_PRIOR_RIDERS = 3  # what a station's whole day weighs against the riders of one of its hours


def blended(
    instance: Instance, poisson: LostTrips, days: Days, has_left: Mask | None = None
) -> Tables:
    """With the observed days. Where `has_left` is given, only those journeys arrive."""
    stage("Blending the observed days into the tables")
    changes = _stock_changes(days, has_left)
    if not isinstance(poisson, MixedTables):
        return BlendedTables(poisson, changes, len(days))
    own_days = [_days_of(kind, instance, days) for _, kind in weighted_kinds(instance)]
    parts = [
        (weight, BlendedTables(part, changes.on_days(is_own), is_own.sum()))
        for is_own, (weight, part) in zip(own_days, poisson.parts, strict=True)
    ]
    return MixedTables(parts, poisson.demand_key, poisson.seasons)


def without_false_returns(instance: Instance, days: Days, has_left: Mask) -> LostTrips:
    """The Poisson tables, with returns only by as many riders as found a vehicle in a replay."""
    stage("Building tables without the riders who never left")

    def of_kind(kind: Instance) -> Tables:
        network = network_of(kind)
        arriving = _share_leaving(network, days, has_left, _days_of(kind, instance, days))
        return LostTripTables(kind.ids, profiles_of(network, arriving), "")

    return over_kinds(instance, of_kind)


def _days_of(kind: Instance, instance: Instance, days: Days) -> Mask:
    return days.calendar.week.kinds_of(days.calendar.days) == kinds_of(instance).index(kind)


def _share_leaving(network: Network, days: Days, has_left: Mask, is_own_day: Mask) -> Floats:
    """For each stream, by its origin and its hour."""
    journeys, demand = days.journeys, network.demand
    is_counted = is_own_day[journeys.day] & (journeys.planned == 0)
    shape = network.stations + 1, int(network.horizon // 60) + 1  # the last row is for no station
    cell = journeys.origin[is_counted], (journeys.depart[is_counted] // 60).astype(int)
    came, left = np.zeros((2, *shape))
    np.add.at(came, cell, 1)
    np.add.at(left, cell, has_left[is_counted])
    all_day = (left.sum(axis=1, keepdims=True) + 1) / (came.sum(axis=1, keepdims=True) + 1)
    share = (left + _PRIOR_RIDERS * all_day) / (came + _PRIOR_RIDERS)
    return share[demand.origin, ((demand.start + demand.end) / 2 // 60).astype(int)]


def _stock_changes(days: Days, has_left: Mask | None) -> StockChanges:
    journeys = days.journeys
    journey, is_arrival = np.divmod(days.separate_events.code, 2)
    if has_left is not None:
        happens = (is_arrival == 0) | has_left[journey]
        journey, is_arrival = journey[happens], is_arrival[happens]
    planned = journeys.planned[journey]
    return StockChanges(
        station=np.where(is_arrival, journeys.destination[journey], journeys.origin[journey]),
        day=journeys.day[journey],
        step=(np.maximum(planned, 1) * (2 * is_arrival - 1)).astype(np.int32),
        is_rider=planned == 0,
    )
