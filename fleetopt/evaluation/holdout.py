"""Keep days apart from what a design may know, and replay the design on them."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from fleetopt.core.arrays import Mask
from fleetopt.core.progress import stage
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.earlier_instance import without_last_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.walk import walk
from fleetopt.evaluation.walk_kernels import ABSENT
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.settings import Vans

ONE_WEEK, TWO_WEEKS = 5, 10  # of working days
_FEWEST_TO_FIT_ON = 10
DAYS_FOR_HOLDOUT = _FEWEST_TO_FIT_ON + ONE_WEEK


class Evidence(Enum):
    """The kind of days that a share served was found on."""

    UNSEEN = "unseen days"
    SEEN = "seen days"  # real days, which the design was or may have been made from
    SIMULATED = "simulated days"


@dataclass(frozen=True, eq=False)
class Holdout:
    """`known` is all that a design and its vans may know. `evidence` says whether the days to
    replay are really kept from them; with too few observed days, they cannot be."""

    known: DemandCache
    evidence: Evidence
    recorded: Days | None = None  # without them, days are drawn from the known demand
    opened_late: Mask | bool = False  # stations that the known days lack; no loss there counts

    @property
    def dates(self) -> list[str]:
        return [] if self.recorded is None else list(map(str, self.recorded.dates))

    @property
    def kind(self) -> str:
        return "simulation" if self.recorded is None else "replay"

    def days(self, vans: Vans) -> Days:
        return self.known.drawn_days(vans) if self.recorded is None else self.recorded

    def replay(
        self, vehicles: ArrayLike, docks: ArrayLike, vans: Vans, lacking: Mask | bool = False
    ) -> Outcome:
        """`lacking` marks stations that the design does not cover."""
        outside = lacking | self.opened_late
        design = np.where(outside, 0, vehicles), np.where(outside, ABSENT, docks)
        return walk(self.days(vans), *design, self.known.dispatcher(vans))


def last_days(cache: DemandCache, most: int = TWO_WEEKS) -> Holdout | None:
    """Hold out the last observed days, unless too few would be left to size from."""
    if len(cache.dates) < DAYS_FOR_HOLDOUT:
        return None
    count = min(most, len(cache.dates) - _FEWEST_TO_FIT_ON)
    return cache.kept(("last days", count), lambda: _held_out(cache, count))


def all_days(cache: DemandCache) -> Holdout:
    """Hold nothing out: replay the days that a design was made from, or else drawn ones."""
    return Holdout(cache, Evidence.SEEN, cache.recorded_days) if cache.dates else simulated(cache)


def simulated(cache: DemandCache) -> Holdout:
    return Holdout(cache, Evidence.SIMULATED)


def _held_out(cache: DemandCache, count: int) -> Holdout:
    instance = cache.instance
    assert instance.history is not None
    days = recorded_days(instance, dates=cache.dates[-count:])
    stage("Fitting the rates without the last days")
    earlier = DemandCache(without_last_days(instance, count))
    ends = ObservedTrips.of(instance.history).ends_per_day(len(instance.ids))
    opened_late = (ends.sum(axis=1) > 0) & (ends[:, :-count].sum(axis=1) == 0)
    return Holdout(earlier, Evidence.UNSEEN, days, opened_late)
