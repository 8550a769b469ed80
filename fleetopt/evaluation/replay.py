"""Real days, trip by trip, against a design."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import counted, percent, some
from fleetopt.evaluation.confidence import exact_interval
from fleetopt.evaluation.outcome import Outcome, Walked
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.walk import walk
from fleetopt.evaluation.walk_kernels import ABSENT
from fleetopt.evaluation.wording import failure_table
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance
from fleetopt.vans.dispatcher import Dispatcher

_ONLY_THE_SERVED = (
    "Trip files hold only riders whom the operator did serve. So a replay compares designs and "
    "policies, but cannot measure the operator."
)


@dataclass(frozen=True, eq=False)
class Replay(Walked):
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
    outcome: Outcome

    @property
    def failures(self) -> pd.DataFrame:
        return self.outcome.failures

    @property
    def failed_days(self) -> int:
        return len(self.failures)

    def to_dict(self) -> dict[str, Any]:
        low, high = exact_interval(self.failed_days, self.days)
        return {
            **{key: value for key, value in vars(self).items() if key != "outcome"},
            "failed_days": self.failed_days,
            "low": low,
            "high": high,
            "lost_pickup_share": self.lost_pickups / max(self.pickups, 1),
            "lost_return_share": self.lost_returns / max(self.returns, 1),
            "failures": records(self.failures),
            **self.outcome.to_dict(),
        }

    def summary(self) -> str:
        low, high = exact_interval(self.failed_days, self.days)
        dropped = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped.items())
        lines = [
            f"Replay of {counted(self.trips, 'trip')} on {counted(self.days, 'day')}."
            + (f" Rows left out: {dropped}." if dropped else ""),
            self.outcome.summary(),
            f"Failed: {self.failed_days:,} of {counted(self.days, 'day')} (95% interval "
            f"{percent(low)} to {percent(high)}).",
        ]
        if self.failed_days and (self.days == 1 or not self.fails_most_days):
            lines.append(failure_table(self.failures))
        if self.skipped_ends:
            lines.append(
                f"Skipped: {counted(self.skipped_ends, 'trip end')} at stations that the design "
                f"lacks, which never fail: {some(self.skipped_stations)}."
            )
        return "\n".join(lines)


def replay_days(
    instance: Instance,
    design: pd.DataFrame,
    trips: Trips | None,
    vans: Dispatcher | None = None,
    carry_over: bool = False,
    dates: Iterable[str] | None = None,
) -> Replay:
    """Replay `trips`, or else the instance's history; all days, or those of `dates`.

    `design` has the instance's stations first, in order, and may go on with others.
    """
    stage("Replaying the days")
    further = design["station"].iloc[len(instance.ids) :]
    days = recorded_days(instance, trips, dates, further)
    outcome = walk(days, *design_arrays(design), vans, carry_over)
    pickups, returns = outcome.tried.tolist()
    lost_pickups, lost_returns = outcome.lost_by_hour.sum(axis=0).tolist()
    observed = int(days.riders.sum()) - days.drawn_trips + days.removed_trips
    return Replay(
        days=len(days),
        pickups=pickups,
        lost_pickups=lost_pickups,
        returns=returns,
        lost_returns=lost_returns,
        skipped_ends=int(outcome.skipped.sum()),
        skipped_stations=tuple(days.stations["station"][outcome.skipped > 0]),
        trips=observed if trips is None else len(trips),
        drawn_trips=days.drawn_trips,
        removed_trips=days.removed_trips,
        dropped={} if trips is None else dict(trips.dropped),
        notes=(*days.notes, _ONLY_THE_SERVED, *_seen_days(instance, set(days.dates))),
        outcome=outcome,
    )


def design_arrays(design: pd.DataFrame) -> tuple[Ints, Ints]:
    """The vehicles and docks to walk, from a table with NaN for the stations that it lacks."""
    vehicles, docks = design["vehicles"].fillna(0), design["docks"].fillna(ABSENT)
    return vehicles.to_numpy(np.int64, copy=True), docks.to_numpy(np.int64, copy=True)


def _seen_days(instance: Instance, dates: set[Any]) -> list[str]:
    history = instance.history
    if history is None or not (seen := dates & set(history["day"].cat.categories)):
        return []
    return [
        f"The instance was fitted on {len(seen):,} of the replayed days, which flatters a "
        "design made from it. Replay other days for a fair test."
    ]
