"""The compiled walk over every station's options, which finds those within a price."""

from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.compiling import compiled
from fleetopt.sizing.linear import ROUNDING, Amounts
from fleetopt.sizing.ranges import Ranges


class Entries(NamedTuple):
    """The one-sided tables, and the exact columns that are known so far."""

    empty: Floats
    empty_starts: Ints
    full: Floats
    full_starts: Ints
    overlap: float
    ceiling: float
    exact: Floats
    column_at: Ints  # where each slot's column starts in `exact`, or -1
    first_slot: Ints  # a station's slot is this plus its docks


class Rules(NamedTuple):
    """What each station must keep by itself. Its rows run from its start to the next one's."""

    most_entry: float
    least_vehicles: Ints
    least_free: Ints
    starts: Ints
    weights: Amounts
    limits: Floats
    is_waived_at_top: Mask  # a larger option, for which the top one stands, may keep it


class Found(NamedTuple):
    """Room for the options found, and what was left out at each station."""

    station: Ints
    vehicles: Ints
    docks: Ints
    entry: Floats
    has_dearer: Mask  # there may be options above the limit
    is_too_long: Mask  # the options within the limit are too many to list, or endless

    @classmethod
    def room_for(cls, options: int, stations: int) -> "Found":
        station, vehicles, docks = np.empty((3, options), dtype=np.int64)
        has_dearer, is_too_long = np.zeros((2, stations), dtype=bool)
        return cls(station, vehicles, docks, np.empty(options), has_dearer, is_too_long)


@compiled
def scan(
    entries: Entries,
    ranges: Ranges,
    rules: Rules,
    prices: Amounts,
    limits: Floats,
    keep_all: bool,
    found: Found,
) -> int:
    """Each station's options priced within its limit: all, or only the cheapest.

    Returns their number, which may be more than `found` had room for.
    """
    count: Any = np.int64(0)  # a literal 0 would have the callee compiled twice
    for station in range(len(limits)):
        count += _scan_station(
            station, entries, ranges, rules, prices, limits[station], keep_all, found, count
        )
    return count


@compiled
def _scan_station(
    station: int,
    entries: Entries,
    ranges: Ranges,
    rules: Rules,
    prices: Amounts,
    limit: float,
    keep_all: bool,
    found: Found,
    first_row: int,
) -> int:
    empty = entries.empty[entries.empty_starts[station] : entries.empty_starts[station + 1]]
    full = entries.full[entries.full_starts[station] : entries.full_starts[station + 1]]
    per_entry, per_vehicle = prices.measure[station], prices.vehicles[station]
    dearer_with_size = prices.docks[station] + min(per_vehicle, 0.0) >= 0
    has_rules = rules.starts[station] < rules.starts[station + 1]
    fewest = rules.least_vehicles[station]
    count = 0

    for docks in range(ranges.smallest[station], ranges.top[station] + 1, ranges.module):
        removed = max(ranges.today[station] - docks, 0)
        base = prices.docks[station] * docks + prices.removed[station] * removed
        if base + min(per_vehicle * fewest, per_vehicle * docks) > limit:
            found.has_dearer[station] = True
            if dearer_with_size and removed == 0:
                break
            continue
        stands_for_more = docks == ranges.top[station] < ranges.largest[station]
        column = entries.column_at[entries.first_slot[station] + docks]
        most = min(ranges.most_vehicles[station], docks - rules.least_free[station])

        for vehicles in range(fewest, most + 1):
            too_full = full[min(docks - vehicles, len(full) - 1)]
            if (
                base + min(per_vehicle * vehicles, per_vehicle * most) + per_entry * too_full
                > limit
            ):
                found.has_dearer[station] = True
                break
            if column >= 0:
                entry = entries.exact[column + vehicles]
            else:
                too_empty = empty[min(vehicles, len(empty) - 1)]
                both = entries.overlap * too_empty * too_full
                entry = min(too_empty + too_full - both, entries.ceiling)
            if entry > rules.most_entry:
                continue
            price = base + per_vehicle * vehicles + per_entry * entry
            if price > limit:
                found.has_dearer[station] = True
                continue
            option = (entry, vehicles, docks, removed)
            if has_rules and _breaks_a_rule(rules, station, option, stands_for_more):
                continue

            if not keep_all:
                count = 0
                limit = np.nextafter(price, -np.inf)
            elif stands_for_more or count == ranges.longest_list:
                found.is_too_long[station] = True
                return 0
            row = first_row + count
            if row < len(found.entry):
                found.station[row], found.entry[row] = station, entry
                found.vehicles[row], found.docks[row] = vehicles, docks
            count += 1
    return count


@compiled
def _breaks_a_rule(
    rules: Rules, station: int, option: tuple[float, int, int, int], stands_for_more: bool
) -> bool:
    entry, vehicles, docks, removed = option
    for rule in range(rules.starts[station], rules.starts[station + 1]):
        if stands_for_more and rules.is_waived_at_top[rule]:
            continue
        total = 0.0
        for term in (
            rules.weights.measure[rule] * entry,
            rules.weights.vehicles[rule] * vehicles,
            rules.weights.docks[rule] * docks,
            rules.weights.removed[rule] * removed,
        ):
            total += term - ROUNDING * abs(term)
        if total > rules.limits[rule]:
            return True
    return False
