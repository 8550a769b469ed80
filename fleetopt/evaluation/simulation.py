"""Monte Carlo days of the whole system. Nothing here is shared with the tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.threads import compiled, in_threads
from fleetopt.core.words import counted, percent
from fleetopt.evaluation import walk
from fleetopt.evaluation.interval import exact_interval
from fleetopt.instance.network import Network

MAX_RUNS = 10_000_000
_TRIPS_PER_BATCH = 100_000


@dataclass(frozen=True)
class Simulation:
    runs: int
    seed: int
    failed_runs: int
    failure_rate: float
    low: float
    high: float
    lost_pickups: float  # mean per run
    lost_returns: float
    failure_minutes: Floats = field(repr=False, compare=False)  # each failed run's first failure

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "failure_minutes"}

    def summary(self) -> str:
        return (
            f"Simulation with Poisson rates: {self.failed_runs:,} of {counted(self.runs, 'run')} "
            f"failed, {percent(self.failure_rate)} (95% interval {percent(self.low)} to "
            f"{percent(self.high)}). Lost per run: {self.lost_pickups:,.4g} pickups and "
            f"{self.lost_returns:,.4g} returns."
        )


def simulate(network: Network, vehicles: Ints, docks: Ints, runs: int, seed: int) -> Simulation:
    """Batches have a fixed size and a random stream each, so threads cannot change the result."""
    if not 1 <= runs <= MAX_RUNS or seed < 0:
        raise InputError(f"Give from 1 to {MAX_RUNS:,} runs, and a seed of 0 or more.")
    stage(f"Simulating {counted(runs, 'run')}")
    demand, moves = network.demand, network.moves
    # Streams in order of time, and draws in order of stream, keep a day's memory access in order.
    order = np.argsort(demand.start, kind="stable")
    running_total = np.cumsum((demand.rate * (demand.end - demand.start))[order])
    trips = float(running_total[-1]) if len(running_total) else 0.0
    guide = np.searchsorted(running_total, np.linspace(0, trips, len(running_total) + 1))
    facts = (demand.start, demand.end, demand.minutes, demand.origin, demand.destination)
    streams = np.column_stack([running_total, *(fact[order].astype(float) for fact in facts)])
    plan = np.column_stack(
        [moves.depart, moves.arrive, moves.origin, moves.destination, moves.vehicles]
    )
    size = max(1, int(_TRIPS_PER_BATCH / (trips + len(plan) + 10)))

    def batch(first: int) -> tuple[Ints, Floats]:
        rng = np.random.default_rng([seed, first])
        counts = rng.poisson(trips, min(size, runs - first))
        tallies = np.zeros((len(counts), walk.TALLY_SIZE), dtype=np.int64)
        minutes = np.zeros(len(counts))
        draws, run = rng.random((2, counts.sum())), np.repeat(np.arange(len(counts)), counts)
        draws[0] = np.sort(draws[0] + run) - run
        _run_days(
            counts, draws, streams, guide, plan, network.horizon, vehicles, docks, tallies, minutes
        )
        return tallies.sum(axis=0), minutes[tallies[:, walk.STATION] >= 0]

    totals, minutes = zip(*in_threads(batch, range(0, runs, size)), strict=True)
    total, failures = np.sum(totals, axis=0), np.concatenate(minutes)
    return Simulation(
        runs,
        seed,
        len(failures),
        len(failures) / runs,
        *exact_interval(len(failures), runs),
        float(total[walk.LOST_PICKUPS] / runs),
        float(total[walk.LOST_RETURNS] / runs),
        failures,
    )


@compiled
def _sorted_events(times: Floats, horizon: float) -> Ints:
    """A bucket sort, finished by insertion. Departures go first at equal times."""
    first, last = horizon, 0.0
    for time in times:
        if time < horizon:
            first, last = min(first, time), max(last, time)
    per_minute = len(times) / max(last - first, 1e-9)
    starts = np.zeros(len(times) + 3, dtype=np.int64)
    for time in times:
        if time < horizon:
            starts[int((time - first) * per_minute) + 1] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    events = np.zeros(starts[-1], dtype=np.int64)
    for is_arrival in range(2):
        for event in range(is_arrival, len(times), 2):
            if times[event] < horizon:
                bucket = int((times[event] - first) * per_minute)
                events[starts[bucket]] = event
                starts[bucket] += 1
    for place in range(1, len(events)):
        event, at = events[place], place
        while at > 0 and times[events[at - 1]] > times[event]:
            events[at] = events[at - 1]
            at -= 1
        events[at] = event
    return events


@compiled
def _run_days(
    counts: Ints,
    draws: Floats,
    streams: Floats,
    guide: Ints,
    plan: Floats,
    horizon: float,
    vehicles: Ints,
    docks: Ints,
    tallies: Ints,
    minutes: Floats,
) -> None:
    drawn = 0
    for run in range(len(counts)):
        journeys = len(plan) + counts[run]
        times = np.zeros(2 * journeys)
        origin = np.zeros(journeys, dtype=np.int64)
        destination = np.zeros(journeys, dtype=np.int64)
        planned = np.zeros(journeys, dtype=np.int64)
        for j in range(len(plan)):
            times[2 * j], times[2 * j + 1] = plan[j, 0], plan[j, 1]
            origin[j], destination[j], planned[j] = plan[j, 2], plan[j, 3], plan[j, 4]
        for j in range(len(plan), journeys):
            which, when = draws[0, drawn], draws[1, drawn]
            drawn += 1
            row = guide[int(which * len(streams))]
            while streams[row, 0] < which * streams[-1, 0]:
                row += 1
            times[2 * j] = streams[row, 1] + when * (streams[row, 2] - streams[row, 1])
            times[2 * j + 1] = times[2 * j] + streams[row, 3]
            origin[j], destination[j] = streams[row, 4], streams[row, 5]
        events = _sorted_events(times, horizon)
        walk.walk_day(events, origin, destination, planned, vehicles, docks, tallies[run])
        if tallies[run, walk.STATION] >= 0:
            minutes[run] = times[tallies[run, walk.EVENT]]
