"""Thin or top up observed days, so that they match the instance's demand as it now stands."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.evaluation.drawn_days import MAX_DRAWN_TRIPS, PoissonStreams, interleaved, joined
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, week_of
from fleetopt.instance.station_ids import pair_keys
from fleetopt.instance.week import day_numbers
from fleetopt.network.network import Demand, network_of, observed_network

_SHIFT_MIN = 5.0  # a copy starts up to so much sooner or later, and so never with its original
_SAME_RATE = 1e-9  # trips a minute; demand.csv is written to ten decimals


def matched_to_demand(
    instance: Instance, trips: ObservedTrips, dates: list[str]
) -> tuple[ObservedTrips, int]:
    """The trips by day, and how many of them are observed rather than drawn."""
    kind_of_day = week_of(instance).kinds_of(day_numbers(dates))
    parts, days, observed = [], [], 0
    for kind in np.unique(kind_of_day).tolist():
        is_own = kind_of_day == kind
        own_dates = np.array(dates)[is_own].tolist()
        part, kept = _matched(kinds_of(instance)[kind], trips.on_days(is_own), own_dates)
        parts.append(part)
        days.append(np.flatnonzero(is_own))
        observed += kept
    return interleaved(parts, days), observed


def _matched(
    instance: Instance, trips: ObservedTrips, dates: list[str]
) -> tuple[ObservedTrips, int]:
    """Edits to the rates act first, where a history shows what they are; then the demand scale."""
    # The seed is fixed by the first date, so that other days get other draws.
    days, rng = len(dates), np.random.default_rng(zlib.crc32(dates[0].encode()))
    scale, observed = instance.settings.demand_scale, len(trips.day)  # the drawn ones follow these
    if instance.history is not None and len(instance.history):
        trips, observed = _with_edits(instance, trips, days, rng)
    if scale < 1:
        is_kept = rng.random(len(trips.day)) < scale
        trips, observed = trips.take(is_kept), int(is_kept[:observed].sum())
    elif scale > 1 and len(trips.day):
        trips = joined([trips, _copies(instance, trips, days, rng)])
    return trips.take(np.argsort(trips.day, kind="stable")), observed


def _with_edits(
    instance: Instance, trips: ObservedTrips, days: int, rng: Generator
) -> tuple[ObservedTrips, int]:
    network = network_of(instance.replace(demand_scale=1.0))
    now, fitted = network.demand, observed_network(instance, network).demand
    if len(now.rate) == len(fitted.rate) and all(
        np.allclose(column, vars(fitted)[key], rtol=0, atol=_SAME_RATE)
        for key, column in vars(now).items()
        if key != "electric"
    ):
        return trips, len(trips.day)
    changes = _RateChanges.between(fitted, now)
    # A station that has opened since the fit has real trips, which stand in for its expected ones.
    ridden = np.append(trips.origin, trips.destination)
    opened = np.setdiff1d(ridden, np.concatenate([fitted.origin, fitted.destination, [-1]]))
    streams = PoissonStreams(changes.added(without=opened))
    _refuse_too_many(days * streams.daily_trips)
    drawn = streams.draw(days, rng)
    is_kept = rng.random(len(trips.day)) < changes.chance_of_keeping(trips)
    return joined([trips.take(is_kept), drawn]), int(is_kept.sum())


def _copies(instance: Instance, trips: ObservedTrips, days: int, rng: Generator) -> ObservedTrips:
    """A day gains in proportion to its own trips, by copies of trips from any of the days."""
    growth = instance.settings.demand_scale - 1
    _refuse_too_many(growth * len(trips.day))
    counts = rng.poisson(growth * np.bincount(trips.day, minlength=days))
    originals = trips.take(rng.integers(len(trips.day), size=counts.sum()))
    earliest = np.maximum(originals.depart - _SHIFT_MIN, 0)
    latest = np.minimum(originals.depart + _SHIFT_MIN, instance.settings.horizon_min)
    depart = rng.uniform(earliest, latest)
    arrive = depart + (originals.arrive - originals.depart)
    return replace(originals, day=np.repeat(np.arange(days), counts), depart=depart, arrive=arrive)


def _refuse_too_many(trips: float) -> None:
    if trips > MAX_DRAWN_TRIPS:
        raise InputError(
            f"Matching the replayed days to the demand would add {trips:,.0f} trips; the limit is "
            f"{MAX_DRAWN_TRIPS:,}. Check trips and demand_scale, or replay fewer days."
        )


@dataclass(frozen=True)
class _RateChanges:
    """Pieces of time in which a pair's rate is constant, both as it stands and as fitted."""

    pieces: Demand  # with the rates as they stand; by pair, then by time
    fitted: Floats

    @classmethod
    def between(cls, fitted: Demand, now: Demand) -> "_RateChanges":
        def column(name: str) -> Floats:
            """One entry for each stream's start, and then one for each stream's end."""
            return np.tile(np.append(getattr(now, name), getattr(fitted, name)), 2)

        origin, destination = (column(end).astype(np.int32) for end in ("origin", "destination"))
        minute = np.concatenate([now.start, fitted.start, now.end, fitted.end])
        pair = pair_keys(origin, destination)
        order = np.lexsort((minute, pair))
        step = column("rate") * np.repeat([1, -1], len(minute) // 2)
        is_now = np.tile(np.arange(len(minute) // 2) < len(now.rate), 2)
        steps = pd.DataFrame({"now": (step * is_now)[order], "fitted": (step * ~is_now)[order]})
        pair, minute = pair[order], minute[order]
        rate, was = steps.groupby(pair).cumsum().to_numpy().T
        is_piece = (np.diff(pair) == 0) & (np.diff(minute) > 0)
        used = np.flatnonzero(is_piece & (np.maximum(rate, was)[:-1] > _SAME_RATE))
        rate = np.where(np.abs(rate - was) > _SAME_RATE, np.maximum(rate, 0), was)
        rows = order[used]
        start, end, minutes = minute[used], minute[used + 1], column("minutes")[rows]
        pieces = Demand(origin[rows], destination[rows], start, end, rate[used], minutes)
        return cls(pieces, np.where(was[used] > _SAME_RATE, was[used], 0))

    def added(self, without: Ints) -> Demand:
        """The streams of trips that were never observed, but for those of some stations."""
        p, extra = self.pieces, self.pieces.rate - self.fitted
        is_wanted = ~np.isin(p.origin, without) & ~np.isin(p.destination, without)
        rows = np.flatnonzero(is_wanted & (extra > _SAME_RATE))
        ends = p.origin[rows], p.destination[rows]
        return Demand(*ends, p.start[rows], p.end[rows], extra[rows], p.minutes[rows])

    def chance_of_keeping(self, trips: ObservedTrips) -> Floats:
        """The share that is left of each trip's fitted rate."""
        kept = np.minimum(self.pieces.rate, self.fitted)
        if (kept == self.fitted).all():
            return np.ones(len(trips.day))
        minute = np.where(trips.origin < 0, trips.arrive, trips.depart)
        chance = self._chance_of_similar(kept, trips, minute)
        piece = self._piece_of(trips, minute)
        is_fitted = (piece >= 0) & (self.fitted[piece] > 0)
        chance[is_fitted] = kept[piece[is_fitted]] / self.fitted[piece[is_fitted]]
        return chance

    def _piece_of(self, trips: ObservedTrips, minute: Floats) -> Ints:
        """-1 for a trip that lies in no piece."""
        own = pair_keys(self.pieces.origin, self.pieces.destination)
        wanted = pair_keys(trips.origin, trips.destination)
        # Complex numbers sort by their real part, and then by their imaginary part.
        piece = np.searchsorted(own + 1j * self.pieces.start, wanted + 1j * minute, "right") - 1
        return np.where((own[piece] == wanted) & (minute < self.pieces.end[piece]), piece, -1)

    def _chance_of_similar(self, kept: Floats, trips: ObservedTrips, minute: Floats) -> Floats:
        """A trip that the fit never saw is cut as its origin's, destination's and hour's are."""
        p = self.pieces
        before, after = self.fitted * (p.end - p.start), kept * (p.end - p.start)
        overall = after.sum() / before.sum()
        chance = np.full(len(minute), overall)
        for own, wanted in (
            (p.origin + 1, trips.origin + 1),
            (p.destination + 1, trips.destination + 1),
            ((p.start // 60).astype(int), (minute // 60).astype(int)),
        ):
            size = max(own.max(), wanted.max(initial=0)) + 1
            was, left = (np.bincount(own, each, size)[wanted] for each in (before, after))
            chance *= np.divide(left, was * overall, out=np.ones(len(was)), where=was * overall > 0)
        return chance
