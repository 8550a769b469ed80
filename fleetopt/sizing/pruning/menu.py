"""Every station's options (vehicles, docks), searched under prices without being listed."""

from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.sizing.linear import AMOUNTS, Amounts
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.pruning.scan import Entries, Found, Rules, scan
from fleetopt.sizing.ranges import Ranges
from fleetopt.tables.tables import Tables

_USUAL_OPTIONS_PER_STATION = 8  # a longer list takes a second scan


@dataclass(frozen=True)
class Options:
    """Rows of options, grouped by station."""

    station: Ints
    vehicles: Ints
    docks: Ints
    entry: Floats

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Options":
        return Options(self.station[rows], self.vehicles[rows], self.docks[rows], self.entry[rows])

    @property
    def starts(self) -> Ints:
        """The row of each station's first option."""
        return np.flatnonzero(np.diff(self.station, prepend=-1))

    def amounts(self, problem: Problem) -> Amounts:
        return problem.amounts(self.station, self.vehicles, self.docks, self.entry)

    def priced(self, problem: Problem, prices: Amounts) -> Floats:
        return self.amounts(problem).times(prices.at(self.station))


@dataclass(frozen=True)
class Listing:
    """The options within a price, at the stations where they can be listed."""

    options: Options
    open_stations: Ints  # those where they cannot
    is_complete: bool  # no option is left out for its price


class KnownEntries:
    """Exact table entries where they have been asked for, and their lower bounds elsewhere.

    Problems on the same tables and ranges can share it.
    """

    def __init__(self, tables: Tables, ranges: Ranges) -> None:
        self._tables = tables
        sizes = np.maximum(ranges.top - ranges.smallest + 1, 0)
        self.entries = Entries(
            empty=tables.empty.values,
            empty_starts=tables.empty.starts,
            full=tables.full.values,
            full_starts=tables.full.starts,
            overlap=float(tables.overlap),
            ceiling=float(tables.ceiling),
            exact=np.zeros(0),
            column_at=np.full(sizes.sum(), -1, dtype=np.int64),
            first_slot=np.cumsum(sizes) - sizes - ranges.smallest,
        )

    def learn(self, options: Options) -> bool:
        """Compute the exact entries behind these options. False if there was nothing to learn."""
        known, station, docks = self.entries, options.station, options.docks
        is_loose = self._tables.is_loose(station, options.vehicles, docks, options.entry)
        slots = known.first_slot[station] + docks
        rows = np.flatnonzero(is_loose & (known.column_at[slots] < 0))
        rows = rows[np.unique(slots[rows], return_index=True)[1]]
        if not len(rows):
            return False
        columns, sizes = self._tables.columns(station[rows], docks[rows]), docks[rows] + 1
        known.column_at[slots[rows]] = len(known.exact) + np.cumsum(sizes) - sizes
        self.entries = known._replace(exact=np.concatenate([known.exact, *columns]))
        return True


class Menu:
    """The options that keep their station's rules."""

    def __init__(self, problem: Problem, known: KnownEntries | None = None) -> None:
        self.problem = problem
        self.known = known or KnownEntries(problem.tables, problem.ranges)
        self._rules = _rules_by_station(problem)

    def cheapest(self, prices: Amounts) -> Options:
        """Each station's best option, by the entries known. A station with none gets no row."""
        no_limit = np.full(self.problem.stations, np.inf)
        return self._scan(prices, no_limit, keep_all=False).options

    def within(self, prices: Amounts, limits: Floats) -> Listing:
        """All options priced at most their station's limit, with exact entries."""
        listing = self._scan(prices, limits, keep_all=True)
        if self.known.learn(listing.options):
            return self._scan(prices, limits, keep_all=True)
        return listing

    def _scan(self, prices: Amounts, limits: Floats, keep_all: bool) -> Listing:
        problem = self.problem
        per_entry = prices._replace(measure=prices.measure / problem.unit)
        given = (self.known.entries, problem.ranges, self._rules, per_entry, limits, keep_all)
        room = problem.stations * (_USUAL_OPTIONS_PER_STATION if keep_all else 1)
        found = Found.room_for(room, problem.stations)
        if (count := scan(*given, found)) > room:
            found = Found.room_for(count, problem.stations)
            scan(*given, found)
        return Listing(
            Options(found.station, found.vehicles, found.docks, found.entry)[:count],
            np.flatnonzero(found.is_too_long),
            not (found.has_dearer & ~found.is_too_long).any(),
        )


def _rules_by_station(problem: Problem) -> Rules:
    rules, tables = problem.rules, problem.tables
    station = problem.station_of_row[problem.station_of_row >= 0]
    order = np.argsort(station, kind="stable")
    matrix = np.zeros((AMOUNTS, len(rules)))
    matrix[rules.weights.indices // problem.stations, rules.row_of_entry] = rules.weights.data
    weights = Amounts(*matrix).at(order)
    needed = tables.empty.first_at_most(problem.budget)
    return Rules(
        most_entry=float(problem.budget),
        least_vehicles=np.maximum(needed, problem.ranges.least_vehicles),
        least_free=tables.full.first_at_most(problem.budget),
        starts=np.searchsorted(station[order], np.arange(problem.stations + 1)),
        weights=weights._replace(measure=weights.measure / problem.unit),
        limits=rules.limits[order],
        is_waived_at_top=(weights.docks < 0) | (weights.docks + weights.vehicles < 0),
    )
