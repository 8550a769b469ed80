"""Check a status's counts by their values, since no list of words can know every header.

Vehicles and free docks add up to about a station's docks, and they differ between stations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.inputs.columns.column import MOSTLY, Column
from fleetopt.inputs.stations.counts import subsets, total_of
from fleetopt.instance.settings import MAX_STATION_DOCKS

FEWEST_TO_TELL = 4  # stations; among fewer, counts agree or repeat by chance
_LEAST_WORKING = 0.75  # of the docks; broken vehicles and docks seldom take off a quarter
_MOST_ABOVE = 1.05  # times the docks, for a list that is a little out of date
_NEARLY_ALL = 0.9
_HUGE, _TIMES_THE_DOCKS = 99, 3  # free docks that only stand for "unknown" or "unlimited"


class Counts(NamedTuple):
    vehicles: Column
    free: Column | None

    @property
    def total(self) -> Floats:
        return self.vehicles.numbers + (self.free.numbers if self.free else np.nan)


def adds_up(total: Floats, docks: Floats) -> Mask:
    """Whether vehicles and free docks are about a station's docks. False where one is unknown."""
    return (total >= _LEAST_WORKING * docks - 1) & (total <= _MOST_ABOVE * docks + 1)


def borne_out(by_words: Counts, columns: Sequence[Column], docks: Floats, file: str) -> Counts:
    """The counts that the headers propose or, where the docks contradict them, some that fit."""
    is_known = (docks > 0) & ~np.isnan(by_words.vehicles.numbers)
    if is_known.sum() < FEWEST_TO_TELL or adds_up(by_words.total, docks)[is_known].mean() >= 0.5:
        return by_words
    found = _best_fitting(columns, np.where(is_known, docks, np.nan))
    if found is None or found.free is None:
        return by_words
    is_same = found.vehicles.title == by_words.vehicles.title
    if is_same and by_words.free is None and not found.free.counts_vehicles:
        return by_words  # nothing contradicts the headers, which merely name no free docks
    warn(
        Message(
            f"{file}: {quoted(found.vehicles.title)} is taken for the vehicles and "
            f"{quoted(found.free.title)} for the free docks, since they add up to the docks.",
            'If that is wrong, give --status-column vehicles="HEADER" and free_docks=.',
        )
    )
    return found


def _best_fitting(columns: Sequence[Column], docks: Floats) -> Counts | None:
    """Of those that fit equally, the fewest columns, with the vehicles before the free docks."""
    usable = [c for c in columns if not c.mentions("unusable") and c.filled.nunique() > 1]
    kinds = [c for c in usable if c.counts_vehicles or not c.mentions("docks", "returns")]
    best, best_merit, is_known = None, None, ~np.isnan(docks)
    for parts in subsets(kinds, fewest=1):
        if not any(part.counts_vehicles for part in parts):
            continue
        vehicles = np.sum([part.numbers for part in parts], axis=0)
        for free in (column for column in usable if column not in parts):
            total = vehicles + free.numbers
            if (adds_up(total, docks) & (total <= docks))[is_known].mean() < MOSTLY:
                continue
            merit = np.sum(total == docks), not free.counts_vehicles, -len(parts), free.position
            if best_merit is None or merit > best_merit:
                best, best_merit = Counts(total_of(parts), free), merit
    return best


def are_placeholders(counts: Counts, docks: Floats, is_ordinary: Mask) -> Mask:
    """Where the free docks are no count: the same everywhere, or far more than there are.

    `is_ordinary` marks the stations that are in service and have docks to count.
    """
    if counts.free is None:
        return np.zeros(len(docks), dtype=bool)
    free, vehicles = counts.free.numbers, counts.vehicles.numbers
    is_huge = (free >= _HUGE) & (counts.total > _TIMES_THE_DOCKS * docks)
    among = is_ordinary & ~np.isnan(counts.total)
    if among.sum() < FEWEST_TO_TELL:
        return is_huge
    usual = pd.Series(free[among]).mode()[0]
    is_constant = np.mean(free[among] == usual) >= _NEARLY_ALL and np.ptp(vehicles[among]) > 2
    if (is_known := among & (docks > 0)).any():
        is_contradicted = adds_up(counts.total, docks)[is_known].mean() <= 0.5
    else:
        is_contradicted = not 0 < usual < _HUGE
    return is_huge | ((free == usual) & (is_constant and is_contradicted))


def are_no_counts(column: Column) -> Mask:
    """The cells that are filled in, but with something other than a count."""
    values = column.numbers
    is_count = (values >= 0) & (values <= MAX_STATION_DOCKS) & (np.floor(values) == values)
    return ~is_count & column.cells.index.isin(column.filled.index)
