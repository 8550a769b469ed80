"""Compute the tables of the paper's decoupled model: each station is a birth-death chain."""

from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.threads import in_threads
from fleetopt.network.profiles import Profile
from fleetopt.tables.kernel import carry_back
from fleetopt.tables.tables import Tables, Tails, Wording

TOLERANCE = 1e-19  # a relative 1e-7 at a probability of 1e-12
_Events = tuple[Floats, Floats, Ints, Ints]  # by step: riders down and up, vehicles taken, brought


class ChainTables(Tables):
    """Tables that come from the stations' chains."""

    reflects = False  # if so, the day goes on after a rider is turned away
    tolerance = TOLERANCE

    def __init__(self, stations: pd.Index, profiles: list[Profile], demand_key: str) -> None:
        self.profiles = profiles
        empty = in_threads(lambda p: self._empty(p, p.all_pickups, p.all_returns), profiles)
        full = in_threads(lambda p: self._full(p, p.all_pickups, p.all_returns), profiles)
        super().__init__(stations, Tails(empty), Tails(full), demand_key)

    def _empty(self, profile: Profile, pickups: Floats, returns: Floats) -> Floats:
        return self._one_sided(pickups, returns, profile.taken, profile.brought)

    def _full(self, profile: Profile, pickups: Floats, returns: Floats) -> Floats:
        # Departures come first, so only an instant's net arrivals need free docks.
        net = profile.brought - profile.taken
        return self._one_sided(returns, pickups, np.maximum(net, 0), np.maximum(-net, 0))

    def _one_sided(self, down: Floats, up: Floats, taken: Ints, brought: Ints) -> Floats:
        tail = self._whole_day((down, up, taken, brought), -1, 1.0, 0.0)
        tail = np.minimum.accumulate(np.minimum(tail, self.ceiling))
        return np.append(tail[tail > self.tolerance], 0.0)

    def _column(self, station: int, docks: int) -> Floats:
        return np.minimum(self._two_sided(self.profiles[station], docks, 1.0, 1.0), self.ceiling)

    def _two_sided(self, profile: Profile, docks: int, empty: float, full: float) -> Floats:
        events = (profile.all_pickups, profile.all_returns, profile.taken, profile.brought)
        return self._whole_day(events, docks, empty, full)

    def _whole_day(self, events: _Events, docks: int, empty: float, full: float) -> Floats:
        return carry_back(np.zeros(0), *events, docks, empty, full, self.reflects, self.tolerance)


class PoissonTables(ChainTables):
    model = "poisson"
    overlap = 1.0  # Harris' inequality: running empty and running full are negatively correlated

    def width(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        return self.empty.at(stations, vehicles) * self.full.at(stations, docks - vehicles)

    @cached_property
    def floor_tails(self) -> tuple[Tails, Tails]:
        """One-sided risks that the true system cannot undercut, round trips or not."""

        def both(station: int) -> tuple[Floats, Floats]:
            p = self.profiles[station]
            if not p.round_pickups.any():
                return self.empty[station], self.full[station]
            return self._empty(p, p.pickups, p.returns), self._full(p, p.all_pickups, p.returns)

        empty, full = zip(*in_threads(both, range(len(self.profiles))), strict=True)
        return Tails(empty), Tails(full)

    def first_failure(
        self, station: int, vehicles: int, docks: int, empty: float, full: float, until: float
    ) -> float:
        """The chance of failing before a minute, with each kind of failure weighted as given."""
        # Levels that no day reaches need no states.
        free = min(docks - vehicles, int(self.full.last[station]))
        vehicles = min(vehicles, int(self.empty.last[station]))
        profile = self.profiles[station]
        profile = profile.until(until) if until < profile.times[-1] else profile
        return min(float(self._two_sided(profile, vehicles + free, empty, full)[vehicles]), 1.0)


class LostTripTables(ChainTables):
    """Expected lost pickups plus lost returns: the same chain, with walls that reflect."""

    model = "poisson"
    ceiling = np.inf
    reflects = True
    tolerance = 1e-10
    wording = Wording(
        entry="lost trips",
        total="number of lost trips",
        budget="the allowance of {:g} lost trips",
        remedies=("Relax a limit, or allow more lost trips.",),
    )

    @cached_property
    def failure_tables(self) -> PoissonTables:
        """The failure tables of the same demand, built when first asked for."""
        return PoissonTables(self.stations, self.profiles, self.demand_key)

    @cached_property
    def ample_docks(self) -> Ints:
        # A planned move that falls short leaves the stock higher or lower than the plan expects.
        return self.empty.last + self.full.last + self._planned

    def width(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        """Where a day can meet only one wall, that side's table is exact."""
        is_one_way = (np.minimum(self.empty.last, self.full.last) + self._planned == 0)[stations]
        is_far_from_one = np.maximum(vehicles, docks - vehicles) >= self.ample_docks[stations]
        return np.where(is_one_way | is_far_from_one, 0.0, np.inf)

    @cached_property
    def _planned(self) -> Ints:
        return np.array([p.taken.sum() + p.brought.sum() for p in self.profiles])
