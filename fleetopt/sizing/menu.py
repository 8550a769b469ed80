"""Every station's options (vehicles, docks), searched under prices without being listed."""

from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.threads import compiled
from fleetopt.sizing.problem import Problem


@dataclass(frozen=True)
class Options:
    """Rows of options, grouped by station."""

    station: Ints
    vehicles: Ints
    docks: Ints
    risk: Floats

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, rows: Ints | Mask) -> "Options":
        return Options(self.station[rows], self.vehicles[rows], self.docks[rows], self.risk[rows])

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Floats]:
        return self.station, self.vehicles, self.docks, self.risk


class Menu:
    """Uses exact table entries where it has asked for them, and their lower bounds elsewhere.

    An option beyond a station's tables is no safer than one inside and costs no less, so the
    search over the tables' range is a search over all designs.
    """

    def __init__(self, problem: Problem) -> None:
        tables, sites = problem.tables, problem.sites
        self._tables, self._sites = tables, sites
        useful = sites.rounded_up(np.maximum(tables.ample_docks, sites.today))
        self._largest = np.minimum(sites.largest, useful)
        sizes = np.maximum(self._largest - sites.smallest + 1, 0)
        self._first_slot = np.cumsum(sizes) - sizes - sites.smallest
        self._column_at = np.full(sizes.sum(), -1, dtype=np.int64)
        self._exact = np.zeros(0)

    def cheapest(self, problem: Problem, prices: Floats, with_objective: bool = True) -> Options:
        """Each station's best option. A station that has none gets no row."""
        limit = np.full(len(self._largest), np.inf)
        return self._scan(problem, prices, with_objective, limit, keep_all=False)[0]

    def within(self, problem: Problem, prices: Floats, limit: Floats) -> tuple[Options, bool]:
        """All options priced at most `limit`, and whether those are all there are."""
        return self._scan(problem, prices, True, limit, keep_all=True)

    def sharpen(self, options: Options) -> bool:
        """Learn the exact entries behind these options. False if there was nothing to learn."""
        station, vehicles, docks, risk = options.columns
        is_loose = self._tables.width(station, vehicles, docks) > 1e-12 * risk
        slots = self._first_slot[station] + docks
        rows = np.flatnonzero(is_loose & (self._column_at[slots] < 0))
        rows = rows[np.unique(slots[rows], return_index=True)[1]]
        if len(rows):
            columns = self._tables.columns(station[rows], docks[rows])
            sizes = docks[rows] + 1
            self._column_at[slots[rows]] = len(self._exact) + np.cumsum(sizes) - sizes
            self._exact = np.concatenate([self._exact, *columns])
        return len(rows) > 0

    def _scan(
        self, problem: Problem, prices: Floats, with_objective: bool, limit: Floats, keep_all: bool
    ) -> tuple[Options, bool]:
        tables, sites = self._tables, self._sites
        on_cost = float(with_objective and problem.budget is not None)
        on_risk = float(with_objective and problem.budget is None)
        room = len(limit) * (8 if keep_all else 1)
        while True:
            found, risks = np.empty((room, 3), dtype=np.int64), np.empty(room)
            count, is_complete = _search(
                (tables.empty.values, tables.empty.starts, problem.least_vehicles),
                (tables.full.values, tables.full.starts, problem.least_free),
                (tables.overlap, tables.ceiling, problem.most_risk),
                (self._exact, self._column_at, self._first_slot),
                (sites.smallest, self._largest, sites.today, sites.limits.dock_module),
                (
                    (on_risk + prices[0]) / problem.risk_unit,
                    on_cost * sites.costs.vehicle + prices[1],
                    on_cost * sites.dock_cost + prices[2],
                    on_cost * sites.costs.add_dock,
                    on_cost * sites.costs.remove_dock + prices[3],
                ),
                limit,
                keep_all,
                found,
                risks,
            )
            if count <= room:
                station, vehicles, docks = found[:count].T.copy()
                return Options(station, vehicles, docks, risks[:count]), is_complete
            room = count


@compiled
def _search(
    empty_side: tuple[Floats, Ints, Ints],
    full_side: tuple[Floats, Ints, Ints],
    shape: tuple[float, float, float],
    known: tuple[Floats, Ints, Ints],
    sizes: tuple[Ints, Ints, Ints, int],
    prices: tuple[float, float, Floats, float, float],
    limits: Floats,
    keep_all: bool,
    found: Ints,
    risks: Floats,
) -> tuple[int, bool]:
    empty, empty_starts, least_vehicles = empty_side
    full, full_starts, least_free = full_side
    overlap, ceiling, most_risk = shape
    exact, column_at, first_slot = known
    smallest, largest, today, module = sizes
    per_risk, per_vehicle, per_dock, per_added, per_removed = prices
    count, is_complete = 0, True
    for station in range(len(limits)):
        limit, has_any = limits[station], False
        most_vehicles = empty_starts[station + 1] - empty_starts[station] - 1
        most_free = full_starts[station + 1] - full_starts[station] - 1
        for docks in range(smallest[station], largest[station] + 1, module):
            change = docks - today[station]
            price = per_dock[station] * docks
            price += per_added * change if change > 0 else -per_removed * change
            if price + per_vehicle * least_vehicles[station] > limit:
                is_complete = False
                if change >= 0:
                    break
                continue
            column = column_at[first_slot[station] + docks]
            last = min(most_vehicles, docks - least_free[station])
            for vehicles in range(least_vehicles[station], last + 1):
                too_full = full[full_starts[station] + min(docks - vehicles, most_free)]
                if price + per_vehicle * vehicles + per_risk * too_full > limit:
                    is_complete = False
                    break
                if column >= 0:
                    risk = exact[column + vehicles]
                else:
                    too_empty = empty[empty_starts[station] + vehicles]
                    risk = min(too_empty + too_full - overlap * too_empty * too_full, ceiling)
                if risk > most_risk:
                    continue
                total = price + per_vehicle * vehicles + per_risk * risk
                if total > limit:
                    is_complete = False
                elif keep_all or total < limit:
                    if count < len(risks):
                        found[count, 0], found[count, 1], found[count, 2] = station, vehicles, docks
                        risks[count] = risk
                    if keep_all:
                        count += 1
                    else:
                        limit, has_any = total, True
        count += has_any
    return count, is_complete
