"""How far a station's options must reach under a user's rows, which may ask for any size."""

import numpy as np

from fleetopt.core.arrays import Mask
from fleetopt.sizing.linear import AMOUNTS, Amounts, Row
from fleetopt.sizing.ranges import Ranges
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.tables.tables import Tables

# None of these numbers can make an answer wrong: a station that outgrows them is left open.
_MOST_LISTED_DOCKS = 20_000
_STRETCH_FOR_RULES = 16  # times the tables' range, enough for "at least 90% full"
_LONGEST_LIST = 120  # past about this, a station's levels are the smaller model
_LONGEST_LIST_WITH_LOOSE_LEVELS = 3000  # where they would need many cuts


def ranges_for(tables: Tables, sites: SiteLimits, module: int, rows: list[Row]) -> Ranges:
    stations = len(sites.ids)
    least, most = _bounds(rows, stations)
    today = sites.today
    # Whole modules are counted from the smallest size, so there is none below it.
    smallest = np.maximum(
        np.minimum(least.docks, _MOST_LISTED_DOCKS), sites.smallest * (module > 1)
    )
    smallest += (today - smallest) % module
    least_vehicles = np.minimum(least.vehicles, _MOST_LISTED_DOCKS)
    largest = np.where(
        most.docks < UNLIMITED, most.docks - (most.docks - today) % module, UNLIMITED
    )

    stretch = np.where(_has_rule_on_both(rows, stations), _STRETCH_FOR_RULES, 1)
    top = np.max([today, smallest, least_vehicles], axis=0) + stretch * (tables.ample_docks + 1)
    top = np.minimum(top + (today - top) % module, largest)
    longest = _LONGEST_LIST if tables.is_bracketed.all() else _LONGEST_LIST_WITH_LOOSE_LEVELS
    return Ranges(today, module, smallest, top, largest, least_vehicles, most.vehicles, longest)


def _bounds(rows: list[Row], stations: int) -> tuple[Amounts, Amounts]:
    """The whole-number bounds that rows on a single column set."""
    least, most = np.zeros(AMOUNTS * stations), np.full(AMOUNTS * stations, float(UNLIMITED))
    for row in rows:
        if len(row.columns) == 1 and (column := row.columns[0]) < len(least):
            bound = np.clip(row.limit / row.weights[0], -1, UNLIMITED)
            if row.weights[0] > 0:
                most[column] = min(most[column], np.floor(bound + 1e-9))
            else:
                least[column] = max(least[column], np.ceil(bound - 1e-9))
    return Amounts.of(least.astype(np.int64), stations), Amounts.of(most.astype(np.int64), stations)


def _has_rule_on_both(rows: list[Row], stations: int) -> Mask:
    """Whether a row ties two amounts of a station together, and so may push it past its tables."""
    found = np.zeros(stations, dtype=bool)
    for row in rows:
        if 1 < len(row.columns) <= AMOUNTS and len(set(row.columns % stations)) == 1:
            found[row.columns[0] % stations] = True
    return found
