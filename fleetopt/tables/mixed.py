"""Average the tables of the kinds of day, by their days in a week or in a year of seasons."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.fingerprint import demand_key
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import weighted_kinds, weighted_seasons
from fleetopt.tables.tables import Tables, Tails

Parts = Sequence[tuple[float, Any]]  # each kind's share of the days, and its tables


class MixedTables(Tables):
    """An entry is that of an average day, with the same vehicles and docks on every kind."""

    def __init__(self, parts: Parts, demand_key: str, seasons: Sequence[int] = ()) -> None:
        self.parts, self.seasons = parts, seasons or [0] * len(parts)
        first = parts[0][1]
        self.model, self.wording = first.model, first.wording
        self.ceiling, self.tolerance = first.ceiling, first.tolerance
        if not self.counts_trips:
            # Each kind overlaps by at most the product of its sides; models/week.md has the rest.
            self.overlap = 1 / min(weight for weight, _ in parts)
        empty, full = self._mean(lambda part: part.empty), self._mean(lambda part: part.full)
        super().__init__(first.stations, empty, full, demand_key)

    @cached_property
    def failure_tables(self) -> Tables:
        """Of tables of lost trips."""
        parts = [(weight, part.failure_tables) for weight, part in self.parts]
        return MixedTables(parts, self.demand_key, self.seasons)

    @cached_property
    def by_season(self) -> dict[int, tuple[float, Tables]]:
        """Under each open season's place: its share of the days, and its own tables."""
        found: dict[int, tuple[float, Tables]] = {}
        for season in dict.fromkeys(self.seasons):
            own = [part for part, s in zip(self.parts, self.seasons, strict=True) if s == season]
            share = sum(weight for weight, _ in own)
            found[season] = share, MixedTables([(w / share, t) for w, t in own], self.demand_key)
        return found

    def exact(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        """The vehicles may have a row for each season."""
        if vehicles.ndim == 1:
            return super().exact(stations, vehicles, docks)
        seasons = self.by_season.items()
        return np.sum([w * t.exact(stations, vehicles[s], docks) for s, (w, t) in seasons], axis=0)

    @cached_property
    def ample_docks(self) -> Ints:
        beyond_sides = [p.ample_docks - p.empty.last - p.full.last for _, p in self.parts]
        return self.empty.last + self.full.last + np.max(beyond_sides, axis=0)

    def width(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        if self.counts_trips:
            return np.max([part.width(stations, vehicles, docks) for _, part in self.parts], axis=0)
        empty, full = self.empty.at(stations, vehicles), self.full.at(stations, docks - vehicles)
        return self._overlapping(empty, full)

    def _column(self, station: int, docks: int) -> Floats:
        return np.sum(
            [weight * part._column(station, docks) for weight, part in self.parts], axis=0
        )

    def _mean(self, side: Callable[[Tables], Tails]) -> Tails:
        sizes = np.max([side(part).last for _, part in self.parts], axis=0) + 1
        ends = np.cumsum(sizes)
        stations = np.repeat(np.arange(len(sizes)), sizes)
        levels = np.arange(ends[-1]) - (ends - sizes)[stations]
        values = np.sum([w * side(part).at(stations, levels) for w, part in self.parts], axis=0)
        return Tails(np.split(values, ends[:-1]))


def over_kinds(instance: Instance, build: Callable[[Instance], Tables]) -> Any:
    """The tables that `build` gives for one kind of day, averaged over the instance's days."""
    if not (instance.settings.kinds or instance.settings.seasons):
        return build(instance)
    parts = [(weight, build(kind)) for weight, kind in weighted_kinds(instance)]
    return MixedTables(parts, demand_key(instance), weighted_seasons(instance))


def parts_of(tables: Tables) -> Parts:
    return tables.parts if isinstance(tables, MixedTables) else [(1.0, tables)]
