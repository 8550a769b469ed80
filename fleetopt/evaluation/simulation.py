"""Simulate days of the whole system against a design."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.progress import stage
from fleetopt.core.threads import in_threads
from fleetopt.core.words import counted
from fleetopt.evaluation import wording
from fleetopt.evaluation.drawn_days import Draws
from fleetopt.evaluation.outcome import Outcome, WalkResult
from fleetopt.evaluation.walk import walk
from fleetopt.instance.instance import Instance
from fleetopt.vans.dispatcher import Dispatcher

_CLOSING_STOCKS_KEPT = 100  # runs; millions would fill the memory


@dataclass(frozen=True)
class Simulation(WalkResult):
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
        return wording.simulation_text(self, may_fail_daily)


def simulate(
    instance: Instance,
    vehicles: Ints,
    docks: Ints,
    runs: int,
    seed: int,
    vans: Dispatcher | None = None,
    carry_over: bool = False,
) -> Simulation:
    draws = Draws(instance, runs, seed)
    stage(f"Simulating {counted(runs, 'run')}")

    def walk_batch(batch: range) -> Outcome:
        outcome = walk(draws.days([batch]), vehicles, docks, vans)
        kept = max(_CLOSING_STOCKS_KEPT + 1 - batch.start, 0)
        return replace(
            outcome, closing_stock=outcome.closing_stock[:kept].copy(), has_left=np.zeros(0, bool)
        )

    if carry_over:
        outcome = walk(draws.days(draws.batches), vehicles, docks, vans, carry_over)
    elif vans and callable(vans.policy):  # it may keep a state, so it sees one day after another
        outcome = Outcome.joined(list(map(walk_batch, draws.batches)))
    else:
        outcome = Outcome.joined(in_threads(walk_batch, draws.batches))
    lost_pickups, lost_returns = (outcome.lost_by_hour.sum(axis=0) / runs).tolist()
    return Simulation(runs, seed, outcome.failed_days, lost_pickups, lost_returns, outcome)
