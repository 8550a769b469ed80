"""Simulate days of the whole system against a design."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.progress import stage
from fleetopt.core.threads import in_threads
from fleetopt.core.words import counted, percent
from fleetopt.evaluation.day_result import DayResult
from fleetopt.evaluation.drawn_days import Draws
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.rider_weights import with_weights
from fleetopt.evaluation.wording import failed
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over
from fleetopt.instance.roster import slots_of
from fleetopt.simulation.deployment import Deployment
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.own_policy import AnyPolicy

_CLOSING_STOCKS_KEPT = 100  # runs; millions would fill the memory


@dataclass(frozen=True)
class Simulation(DayResult):
    runs: int
    seed: int
    failed_runs: int
    lost_pickups: float  # mean per run
    lost_returns: float
    outcome: Outcome = field(repr=False, compare=False)

    @property
    def failure_rate(self) -> float:
        return self.failed_runs / self.runs

    @property
    def failure_minutes(self) -> Floats:
        """Each failed run's first failure."""
        return self.outcome.failures["minute"].to_numpy()

    def to_dict(self) -> dict[str, Any]:
        keys = ("runs", "seed", "failed_runs", "failure_rate", "low", "high")
        own = {key: getattr(self, key) for key in (*keys, "lost_pickups", "lost_returns")}
        return own | self.outcome.to_dict()

    def summary(self, may_fail_daily: bool = False) -> str:
        return _simulation_text(self, may_fail_daily)


def simulate_runs(
    instance: Instance,
    vehicles: Ints,
    docks: Ints,
    runs: int,
    seed: int,
    vans: Dispatcher | None = None,
    policy: AnyPolicy | None = None,
    charging: Mask | None = None,
) -> Simulation:
    draws = Draws(instance, runs, seed)
    deployment = Deployment(
        vehicles, docks, slots_of(instance.settings.vans.shifts), None, charging
    )
    deployment = with_weights(deployment, instance, vans)
    stage(f"Simulating {counted(runs, 'run')}")

    def run_batch(batch: range) -> Outcome:
        outcome = Outcome.of(draws.days([batch]), deployment, vans, policy)
        kept = max(_CLOSING_STOCKS_KEPT + 1 - batch.start, 0)
        return replace(
            outcome, closing_stock=outcome.closing_stock[:kept].copy(), has_left=np.zeros(0, bool)
        )

    if carries_over(instance):
        outcome = Outcome.of(draws.days(draws.batches), deployment, vans, policy)
    elif vans and callable(policy):  # it may keep a state, so it sees one day after another
        outcome = Outcome.joined(list(map(run_batch, draws.batches)))
    else:
        outcome = Outcome.joined(in_threads(run_batch, draws.batches))
    lost_pickups, lost_returns = (outcome.lost_by_hour.sum(axis=0) / runs).tolist()
    return Simulation(runs, seed, outcome.failed_days, lost_pickups, lost_returns, outcome)


def _simulation_text(simulation: Simulation, may_fail_daily: bool) -> str:
    return (
        f"Simulation of {counted(simulation.runs, 'day')} with Poisson rates.\n"
        f"{simulation.outcome.summary()}\n"
        f"{failed(may_fail_daily)}: {simulation.failed_runs:,} of "
        f"{counted(simulation.runs, 'run')}, {percent(simulation.failure_rate)} "
        f"(95% interval {percent(simulation.low)} to {percent(simulation.high)})."
    )
