"""Replay real days, trip by trip, against a design."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import counted, percent, some
from fleetopt.evaluation.day_result import DayResult
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.rider_weights import with_weights
from fleetopt.evaluation.wording import failed, failure_table, matching_notes, replay_notes
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance
from fleetopt.instance.roster import slots_of
from fleetopt.simulation.deployment import Deployment
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.own_policy import AnyPolicy


@dataclass(frozen=True, eq=False)
class Replay(DayResult):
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
        return _replay_text(self, may_fail_daily)


def replay_days(
    instance: Instance,
    design: pd.DataFrame,
    trips: Trips | None,
    vans: Dispatcher | None = None,
    policy: AnyPolicy | None = None,
    dates: Iterable[str] | None = None,
    known: Instance | None = None,
    is_sample: bool = False,
) -> Replay:
    """Replay `trips`, or else the instance's history; all days, or those of `dates`.

    `design` has the instance's stations first, in order, and may go on with others.
    `known` is what the vans know, where these days are held out. A sample stands for the year.
    """
    stage("Replaying the days")
    days = recorded_days(instance, trips, dates, design["station"].iloc[len(instance.ids) :])
    days = days.as_sample() if is_sample else days
    deployment = Deployment.of(design, slots_of(instance.settings.vans.shifts))
    outcome = Outcome.of(days, with_weights(deployment, known or instance, vans), vans, policy)
    pickups, returns = outcome.tried.tolist()
    lost_pickups, lost_returns = outcome.lost_by_hour.sum(axis=0).tolist()
    observed = int(days.riders.sum()) - days.drawn_trips + days.removed_trips
    fitted_on = [] if instance.history is None else instance.history["day"].cat.categories
    notes = replay_notes(len(set(days.dates) & set(fitted_on)), known is not None, is_sample)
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
        notes=(*matching_notes(days), *notes),
        failed_days=outcome.failed_days,
        outcome=outcome,
    )


def _replay_text(replay: Replay, may_fail_daily: bool) -> str:
    dropped = "; ".join(f"{reason}: {count:,}" for reason, count in replay.dropped.items())
    lines = [
        f"Replay of {counted(replay.trips, 'trip')} on {counted(replay.days, 'day')}."
        + (f" Rows left out: {dropped}." if dropped else ""),
        replay.outcome.summary(),
        f"{failed(may_fail_daily)}: {replay.failed_days:,} of {counted(replay.days, 'day')} "
        f"(95% interval {percent(replay.low)} to {percent(replay.high)}).",
    ]
    if replay.failed_days and (replay.days == 1 or not replay.fails_most_days):
        lines.append(failure_table(replay.failures))
    if replay.skipped_ends:
        lines.append(
            f"Skipped: {counted(replay.skipped_ends, 'trip end')} at stations that the design "
            f"lacks, which never fail: {some(replay.skipped_stations)}."
        )
    return "\n".join(lines)
