"""Work out a station's traffic over any stretch of time, and the riders whom it loses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.hours import DAY_MIN
from fleetopt.network.profiles import Profile
from fleetopt.tables.kernel import carry_back
from fleetopt.vans.work import Stop

WINDOW_MIN = 480  # how far ahead a stop is credited with the riders that it saves
TOLERANCE = 1e-7  # riders


class Traffic(NamedTuple):
    """A station's expected events in each of some steps, whose planned moves come first."""

    pickups: Floats
    returns: Floats
    taken: Ints
    brought: Ints

    @classmethod
    def between(cls, edges: Floats, profile: Profile, repeats: bool) -> "Traffic":
        """Where the day `repeats`, another follows the horizon; otherwise nothing does."""
        horizon = profile.times[-1]
        day, minute = np.divmod(edges, horizon) if repeats else (0, np.minimum(edges, horizon))
        minute = np.append(minute, horizon)
        totals = (
            profile.so_far(profile.all_pickups, minute),
            profile.so_far(profile.all_returns, minute),
            profile.moved(minute).astype(np.int64),
        )
        pickups, returns, moved = (np.diff(total[:-1] + day * total[-1]) for total in totals)
        taken, brought = (np.maximum(each, 0).astype(np.int64) for each in (-moved, moved))
        return cls(np.maximum(pickups, 0), np.maximum(returns, 0), taken, brought)

    @property
    def drift(self) -> Floats:
        """The expected change of stock up to each step's start, and up to the end."""
        return np.append(0.0, np.cumsum(self.returns - self.pickups + self.brought - self.taken))

    @property
    def reach(self) -> int:
        """A change of stock that this traffic all but never exceeds."""
        events = max(self.pickups.sum() + self.taken.sum(), self.returns.sum() + self.brought.sum())
        return int(events + 6 * math.sqrt(events)) + 6


def day_repeats(profile: Profile) -> bool:
    """A horizon of whole days is followed by the same again."""
    return bool(profile.times[-1] % DAY_MIN == 0)


def riders_lost(
    profile: Profile, docks: int, first: float, last: float, stops: Sequence[Stop] = ()
) -> Floats:
    """The riders lost between two minutes, for each stock from 0 to the docks at the first.

    Each stop takes or leaves what it can of its change.
    """
    horizon, repeats = profile.times[-1], day_repeats(profile)
    days = np.arange(first // horizon, last // horizon + 1) if repeats else np.zeros(1)
    minutes = [stop.arrive_min for stop in stops]
    edges = np.concatenate(
        [(first, last), minutes, (horizon * days[:, None] + profile.times).ravel()]
    )
    edges = np.unique(edges.clip(first, last))
    traffic = Traffic.between(edges, profile, repeats)
    for stop, step in zip(stops, np.searchsorted(edges, minutes), strict=True):
        (traffic.brought if stop.change > 0 else traffic.taken)[step] += abs(stop.change)
    size = min(docks, 2 * traffic.reach)
    lost = carry_back(np.zeros(0), *traffic, size, 1.0, 1.0, True, TOLERANCE)
    return lost[column_of(np.arange(docks + 1), docks, size)]


def column_of(stock: Ints, docks: int, size: int) -> Ints:
    """Where stocks stand in a table that is cut to `size` docks.

    Losses are flat where neither wall is within reach, so those stocks share the middle column.
    """
    return stock - np.minimum(np.maximum(stock - size // 2, 0), docks - size)
