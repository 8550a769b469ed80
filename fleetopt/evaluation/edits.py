"""How demand.csv differs from the mean observed day, pair by pair and minute by minute."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.station_ids import pair_keys
from fleetopt.network.network import Demand

_SAME_RATE = 1e-9  # trips a minute; demand.csv is written to ten decimals


def is_same(fitted: Demand, now: Demand) -> bool:
    """A quick test for the usual case: the same rows, in the same order."""
    return len(now.rate) == len(fitted.rate) and all(
        np.allclose(column, vars(fitted)[key], rtol=0, atol=_SAME_RATE)
        for key, column in vars(now).items()
    )


@dataclass(frozen=True)
class Edits:
    """Pieces of time in which a pair's rate is constant, both as it stands and as fitted."""

    pieces: Demand  # with the rates as they stand; by pair, then by time
    fitted: Floats

    @classmethod
    def between(cls, fitted: Demand, now: Demand) -> "Edits":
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
        chance = self._chance_by_likeness(kept, trips, minute)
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

    def _chance_by_likeness(self, kept: Floats, trips: ObservedTrips, minute: Floats) -> Floats:
        """Other days have trips that the fit never saw. They are cut as their origin's,
        destination's and hour's trips are."""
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
