"""Draw days of trips from the Poisson rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.core.errors import InputError
from fleetopt.core.threads import in_threads
from fleetopt.evaluation.season_weeks import days_to_draw
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, week_of, weighted_kinds
from fleetopt.instance.year import YEAR_DAYS
from fleetopt.network.network import Demand, network_of
from fleetopt.simulation.days import Days, Neighbours
from fleetopt.simulation.events import Journeys

MAX_RUNS = 10_000_000
MAX_DRAWN_TRIPS = 10_000_000  # held at once; they take about 1 GiB
_TRIPS_PER_BATCH = 100_000


def drawn_days(instance: Instance, runs: int, seed: int = 0) -> Days:
    """The days that a simulation with this seed runs."""
    draws = Draws(instance, runs, seed)
    return draws.days(draws.batches)


def days_for_trips(instance: Instance, trips: int, fewest: int, most: int) -> int:
    """The number of days that hold about so many trips."""
    daily_trips = sum(w * kind.demand["trips"].sum() for w, kind in weighted_kinds(instance))
    daily_trips *= instance.settings.demand_scale
    return int(np.clip(trips / max(daily_trips, 1), fewest, most))


class Draws:
    """Batches have a fixed size and a random stream each, so threads cannot change the days."""

    def __init__(self, instance: Instance, runs: int, seed: int) -> None:
        if not 1 <= runs <= MAX_RUNS or seed < 0:
            raise InputError(f"Give from 1 to {MAX_RUNS:,} runs, and a seed of 0 or more.")
        networks = [network_of(kind) for kind in kinds_of(instance)]
        self._seed, self._moves = seed, networks[0].moves
        self._instance, self._week = instance, week_of(instance)
        self._streams = [PoissonStreams(network.demand) for network in networks]
        self._stations = instance.stations[["station", "name"]]
        self._neighbours = Neighbours.of(instance, instance.stations)
        self._days = days_to_draw(self._week, max(runs, 7))
        usual = np.unique(self._week.kinds_of(self._days[:YEAR_DAYS]))
        daily_trips = max(self._streams[kind].daily_trips for kind in usual)
        self._day_size = daily_trips + len(self._moves.vehicles) + 10
        size = max(1, int(_TRIPS_PER_BATCH / self._day_size))
        self.batches = [range(1, runs + 1)[first : first + size] for first in range(0, runs, size)]

    def days(self, batches: list[range]) -> Days:
        """The days of some batches that follow one another."""
        runs = range(batches[0].start, batches[-1].stop)
        if len(runs) > (most := max(1, int(MAX_DRAWN_TRIPS / self._day_size))):
            raise InputError(
                f"{len(runs):,} runs are too many to hold at once. Give at most {most:,}."
            )

        def draw(batch: range) -> ObservedTrips:
            rng = np.random.default_rng([self._seed, batch.start - 1])
            kinds = self._week.kinds_of(self._days[batch.start - 1 : batch.stop - 1])
            days = [np.flatnonzero(kinds == kind) for kind in range(len(self._streams))]
            parts = [s.draw(len(own), rng) for s, own in zip(self._streams, days, strict=True)]
            trips = interleaved(parts, days)
            trips.day[:] += batch.start - runs.start
            return trips

        instance, trips = self._instance, joined(in_threads(draw, batches))
        journeys = Journeys.of(trips, self._moves, len(runs), instance._electric.trips)
        calendar = Calendar.of(instance, self._days[runs.start - 1 : runs.stop - 1])
        rules = instance.settings, instance._zones, instance._electric.fleet, instance._charging
        return Days(self._stations, self._neighbours, runs, journeys, calendar, *rules)


def joined(parts: list[ObservedTrips]) -> ObservedTrips:
    if len(parts) == 1:
        return parts[0]
    if any(part.electric is not None for part in parts):
        parts = [
            replace(p, electric=np.full(len(p.day), np.nan)) if p.electric is None else p
            for p in parts
        ]
    names = [name for name, column in vars(parts[0]).items() if column is not None]
    return ObservedTrips(*(np.concatenate([vars(p)[name] for p in parts]) for name in names))


def interleaved(parts: list[ObservedTrips], days: Sequence[Ints]) -> ObservedTrips:
    """The trips of several kinds of day, in order of day. `days` has each part's places in all."""
    if len(parts) == 1:
        return parts[0]
    trips = joined([replace(p, day=own[p.day]) for p, own in zip(parts, days, strict=True)])
    return trips.take(np.argsort(trips.day, kind="stable"))


class PoissonStreams:
    """Draws single trips from the rates. It shares no arithmetic with the tables."""

    def __init__(self, demand: Demand) -> None:
        # Streams in order of time, and draws in order of stream, keep memory access in order.
        order = np.argsort(demand.start, kind="stable")
        running_total = np.cumsum((demand.rate * (demand.end - demand.start))[order])
        self.daily_trips = float(running_total[-1]) if len(running_total) else 0.0
        even = np.linspace(0, self.daily_trips, len(running_total) + 1)
        self._guide = np.searchsorted(running_total, even)  # where the search for a stream begins
        facts = (demand.start, demand.end, demand.minutes, demand.origin, demand.destination)
        self._rows = np.column_stack([running_total, *(f[order].astype(float) for f in facts)])
        self._electric = None if demand.electric is None else demand.electric[order]

    def draw(self, days: int, rng: np.random.Generator) -> ObservedTrips:
        day = np.repeat(np.arange(days, dtype=np.int32), rng.poisson(self.daily_trips, days))
        which, when = rng.random((2, len(day)))
        ends, times = np.empty((2, len(day)), np.int32), np.empty((2, len(day)))
        which, electric = np.sort(which + day) - day, None
        _fill_trips(self._rows, self._guide, which, when, ends, times)
        if self._electric is not None:
            electric = self._electric[np.searchsorted(self._rows[:, 0], which * self.daily_trips)]
        return ObservedTrips(day, ends[0], ends[1], times[0], times[1], electric)


@compiled_lean
def _fill_trips(
    rows: Floats, guide: Ints, which: Floats, when: Floats, ends: Ints, times: Floats
) -> None:
    """Turn two uniform draws for each trip into its two stations and its two times."""
    for trip in range(len(which)):
        row = guide[int(which[trip] * len(rows))]
        while rows[row, 0] < which[trip] * rows[-1, 0]:
            row += 1
        times[0, trip] = rows[row, 1] + when[trip] * (rows[row, 2] - rows[row, 1])
        times[1, trip] = times[0, trip] + rows[row, 3]
        ends[0, trip], ends[1, trip] = rows[row, 4], rows[row, 5]
