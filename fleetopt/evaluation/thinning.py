"""Observed days, thinned or topped up to match the instance's demand as it now stands."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.evaluation.drawn_days import MAX_DRAWN_TRIPS, PoissonStreams
from fleetopt.evaluation.edits import Edits, is_same
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of, observed_network

_SHIFT_MIN = 5.0  # a copied trip starts up to so much sooner or later, and so never with its model


class Matched(NamedTuple):
    trips: ObservedTrips
    is_observed: Mask  # by trip; the others are drawn

    def rows(self, rows: Ints) -> "Matched":
        return Matched(trip_rows(self.trips, rows), self.is_observed[rows])

    def with_drawn(self, drawn: ObservedTrips) -> "Matched":
        columns = (np.append(own, vars(drawn)[key]) for key, own in vars(self.trips).items())
        is_observed = np.append(self.is_observed, np.zeros(len(drawn.day), dtype=bool))
        return Matched(ObservedTrips(*columns), is_observed)


def trip_rows(trips: ObservedTrips, rows: Ints) -> ObservedTrips:
    return ObservedTrips(*(column[rows] for column in vars(trips).values()))


def matched_to_demand(instance: Instance, trips: ObservedTrips, dates: list[str]) -> Matched:
    """Edits act first, where a history shows what they are, and then the demand scale."""
    # The seed is fixed by the first date, so that other days get other draws.
    days, rng = len(dates), np.random.default_rng(zlib.crc32(dates[0].encode()))
    matched = Matched(trips, np.ones(len(trips.day), dtype=bool))
    if instance.history is not None and len(instance.history):
        matched = _edited(instance, matched, days, rng)
    if instance.settings.demand_scale != 1:
        matched = _scaled(instance, matched, days, rng)
    return matched


def _edited(instance: Instance, matched: Matched, days: int, rng: np.random.Generator) -> Matched:
    network = network_of(instance.replace(demand_scale=1.0))
    fitted, trips = observed_network(instance, network).demand, matched.trips
    if is_same(fitted, network.demand):
        return matched
    edits = Edits.between(fitted, network.demand)
    # A station that has opened since the fit has real trips, which stand in for its expected ones.
    ridden = np.append(trips.origin, trips.destination)
    opened = np.setdiff1d(ridden, np.concatenate([fitted.origin, fitted.destination, [-1]]))
    streams = PoissonStreams(edits.added(without=opened))
    _refuse_too_many(days * streams.daily_trips)
    drawn = streams.draw(days, rng)
    is_kept = rng.random(len(trips.day)) < edits.chance_of_keeping(trips)
    return matched.rows(np.flatnonzero(is_kept)).with_drawn(drawn)


def _scaled(instance: Instance, matched: Matched, days: int, rng: np.random.Generator) -> Matched:
    """A day gains in proportion to its own trips, by copies of trips from any of the days."""
    scale, trips = instance.settings.demand_scale, matched.trips
    if scale < 1 or not len(trips.day):
        return matched.rows(np.flatnonzero(rng.random(len(trips.day)) < scale))
    _refuse_too_many((scale - 1) * len(trips.day))
    counts = rng.poisson((scale - 1) * np.bincount(trips.day, minlength=days))
    models = trip_rows(trips, rng.integers(len(trips.day), size=counts.sum()))
    earliest = np.maximum(models.depart - _SHIFT_MIN, 0)
    latest = np.minimum(models.depart + _SHIFT_MIN, instance.settings.horizon_min)
    depart = rng.uniform(earliest, latest)
    arrive = depart + (models.arrive - models.depart)
    day = np.repeat(np.arange(days), counts)
    return matched.with_drawn(replace(models, day=day, depart=depart, arrive=arrive))


def _refuse_too_many(trips: float) -> None:
    if trips > MAX_DRAWN_TRIPS:
        raise InputError(
            f"Matching the replayed days to the demand would add {trips:,.0f} trips; the limit is "
            f"{MAX_DRAWN_TRIPS:,}. Check trips and demand_scale, or replay fewer days."
        )
