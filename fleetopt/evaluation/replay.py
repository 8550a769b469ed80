"""Replay real days, trip by trip, against a design."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.evaluation import wording
from fleetopt.evaluation.outcome import Outcome, WalkResult
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.walk import design_arrays, walk
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance
from fleetopt.vans.dispatcher import Dispatcher


@dataclass(frozen=True, eq=False)
class Replay(WalkResult):
    """Counts are totals over the days. `failures` has the first failure of each failed day."""

    days: int
    pickups: int
    lost_pickups: int
    returns: int
    lost_returns: int
    skipped_ends: int
    skipped_stations: tuple[str, ...]
    trips: int
    dropped: dict[str, int]
    drawn_trips: int  # added, so that the days match the instance's demand
    removed_trips: int
    notes: tuple[str, ...]
    failed_days: int
    outcome: Outcome

    @property
    def failures(self) -> pd.DataFrame:
        return self.outcome.failures

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in vars(self).items() if key != "outcome"},
            "low": self.low,
            "high": self.high,
            "lost_pickup_share": self.lost_pickups / max(self.pickups, 1),
            "lost_return_share": self.lost_returns / max(self.returns, 1),
            "failures": records(self.failures),
            **self.outcome.to_dict(),
        }

    def summary(self, may_fail_daily: bool = False) -> str:
        return wording.replay_text(self, may_fail_daily)


def replay_days(
    instance: Instance,
    design: pd.DataFrame,
    trips: Trips | None,
    vans: Dispatcher | None = None,
    carry_over: bool = False,
    dates: Iterable[str] | None = None,
    is_held_out: bool = False,
) -> Replay:
    """Replay `trips`, or else the instance's history; all days, or those of `dates`.

    `design` has the instance's stations first, in order, and may go on with others.
    `is_held_out` says that the vans know nothing of these days.
    """
    stage("Replaying the days")
    days = recorded_days(instance, trips, dates, design["station"].iloc[len(instance.ids) :])
    outcome = walk(days, *design_arrays(design), vans, carry_over)
    pickups, returns = outcome.tried.tolist()
    lost_pickups, lost_returns = outcome.lost_by_hour.sum(axis=0).tolist()
    observed = int(days.riders.sum()) - days.drawn_trips + days.removed_trips
    fitted_on = [] if instance.history is None else instance.history["day"].cat.categories
    notes = wording.replay_notes(len(set(days.dates) & set(fitted_on)), is_held_out)
    return Replay(
        days=len(days),
        pickups=pickups,
        lost_pickups=lost_pickups,
        returns=returns,
        lost_returns=lost_returns,
        skipped_ends=int(outcome.skipped.sum()),
        skipped_stations=tuple(days.stations["station"][outcome.skipped > 0]),
        trips=observed if trips is None else len(trips),
        dropped={} if trips is None else dict(trips.dropped),
        drawn_trips=days.drawn_trips,
        removed_trips=days.removed_trips,
        notes=(*days.notes, *notes),
        failed_days=outcome.failed_days,
        outcome=outcome,
    )
