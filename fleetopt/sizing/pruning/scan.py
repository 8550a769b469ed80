"""Scan every station's options for those within a price, without listing them all."""

from typing import NamedTuple, Self

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.compiling import compiled
from fleetopt.sizing.linear import AMOUNTS, ROUNDING, Amounts
from fleetopt.sizing.problem import Options, Problem, Ranges
from fleetopt.sizing.pruning.known_entries import Entries


class StationRows(NamedTuple):
    """What each station must keep by itself. Its rows run from its start to the next one's."""

    budget: float
    least_vehicles: Ints
    least_free: Ints
    starts: Ints
    weights: Floats  # for each row, one for each of the amounts
    limits: Floats
    is_waived_at_top: Mask  # a larger option, for which the top one stands, may keep the row

    @classmethod
    def of(cls, problem: Problem) -> Self:
        tables, is_single = problem.tables, problem.station_of_row >= 0
        rows, station = problem.rows[is_single], problem.station_of_row[is_single]
        order = np.argsort(station, kind="stable")
        matrix = np.zeros((len(rows), AMOUNTS))
        matrix[rows.row_of_weight, rows.weights.indices // problem.stations] = rows.weights.data
        weights = Amounts(*matrix.T)
        weights.measure[:] /= problem.unit
        needed = tables.empty.first_at_most(problem.budget)
        return cls(
            budget=float(problem.budget),
            least_vehicles=np.maximum(needed, problem.ranges.least_vehicles),
            least_free=tables.full.first_at_most(problem.budget),
            starts=np.searchsorted(station[order], np.arange(problem.stations + 1)),
            weights=matrix[order],
            limits=rows.limits[order],
            is_waived_at_top=((weights.docks < 0) | (weights.docks + weights.vehicles < 0))[order],
        )


class Found(NamedTuple):
    """The options found, and what was left out at each station."""

    options: Options
    has_dearer: Mask  # there may be options above the limit
    is_too_long: Mask  # the options within the limit are too many to list, or endless

    @classmethod
    def room_for(cls, options: int, stations: int) -> Self:
        station, vehicles, docks = np.empty((3, options), dtype=np.int64)
        has_dearer, is_too_long = np.zeros((2, stations), dtype=bool)
        return cls(Options(station, vehicles, docks, np.empty(options)), has_dearer, is_too_long)


@compiled
def scan(
    entries: Entries,
    ranges: Ranges,
    rows: StationRows,
    prices: Amounts,
    limits: Floats,
    keep_all: bool,
    found: Found,
) -> int:
    """Find each station's options priced within its limit: all, or only the cheapest.

    Returns their number, which may be more than `found` had room for. It is one function, since
    a helper that took these arguments would double the time to compile.
    """
    out, count = found.options, 0
    for station in range(len(limits)):
        empty = entries.empty[entries.empty_starts[station] : entries.empty_starts[station + 1]]
        full = entries.full[entries.full_starts[station] : entries.full_starts[station + 1]]
        per_entry, per_vehicle = prices.measure[station], prices.vehicles[station]
        dearer_with_size = prices.docks[station] + min(per_vehicle, 0.0) >= 0
        fewest, limit, first = rows.least_vehicles[station], limits[station], count

        for docks in range(ranges.smallest[station], ranges.top[station] + 1, ranges.module):
            removed = max(ranges.today[station] - docks, 0)
            changed = 1.0 * (docks != ranges.today[station])
            base = prices.docks[station] * docks + prices.removed[station] * removed
            base += prices.site_changed[station] * changed
            if base + min(per_vehicle * fewest, per_vehicle * docks) > limit:
                found.has_dearer[station] = True
                if dearer_with_size and removed == 0:
                    break
                continue
            stands_for_more = docks == ranges.top[station] < ranges.largest[station]
            column = entries.column_at[entries.first_slot[station] + docks]
            most = min(ranges.most_vehicles[station], docks - rows.least_free[station])

            for vehicles in range(fewest, most + 1):
                too_full = full[min(docks - vehicles, len(full) - 1)]
                least_ahead = base + min(per_vehicle * vehicles, per_vehicle * most)
                if least_ahead + per_entry * too_full > limit:
                    found.has_dearer[station] = True
                    break
                if column >= 0:
                    entry = entries.exact[column + vehicles]
                else:
                    too_empty = empty[min(vehicles, len(empty) - 1)]
                    both = min(entries.overlap * too_empty * too_full, min(too_empty, too_full))
                    entry = min(too_empty + too_full - both, entries.ceiling)
                if entry > rows.budget:
                    continue
                price = base + per_vehicle * vehicles + per_entry * entry
                if price > limit:
                    found.has_dearer[station] = True
                    continue

                # The station's own rows, with the benefit of any rounding.
                is_broken = False
                amounts = (entry, 1.0 * vehicles, 1.0 * docks, 1.0 * removed, changed)
                for row in range(rows.starts[station], rows.starts[station + 1]):
                    total = 0.0
                    for amount in range(AMOUNTS):
                        term = rows.weights[row, amount] * amounts[amount]
                        total += term - ROUNDING * abs(term)
                    is_waived = stands_for_more and rows.is_waived_at_top[row]
                    is_broken |= total > rows.limits[row] and not is_waived
                if is_broken:
                    continue

                if not keep_all:
                    count, limit = first, np.nextafter(price, -np.inf)
                elif stands_for_more or count - first == ranges.longest_list:
                    found.is_too_long[station] = True
                    count, limit = first, -np.inf  # which rules out all further options
                    break
                if count < len(out.entry):
                    out.station[count], out.entry[count] = station, entry
                    out.vehicles[count], out.docks[count] = vehicles, docks
                count += 1
    return count
