"""Tell a table's counts apart: all docks, free docks and vehicles, each in total or by kind."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.inputs.columns.column import MOSTLY, Column
from fleetopt.inputs.columns.header import Header, split_words
from fleetopt.inputs.columns.type_names import ELECTRIC, type_named
from fleetopt.inputs.stations import feeds

_BY_MISTAKE = 0.02  # of the rows, in which a part may seem larger than its total
_MOST_KINDS, _MOST_COUNTS = 4, 10  # of vehicle, and in a table; their subsets stay in the hundreds
_FILLERS = ("num", "number", "nb", "nbr", "count", "nombre", "numero", "anzahl", "of", "de", "e")


def with_totals(columns: Sequence[Column]) -> list[Column]:
    """Nested counts by kind, like `capacity.bike` and `capacity.scooter`, become their total."""
    by_parent = defaultdict(list)
    for column in columns:
        by_parent[column.title.rpartition(".")[0]].append(column)
    kept = list(columns)
    for parent, parts in by_parent.items():
        if _are_counts_by_kind(Header(parent), parts):
            kept = [column for column in kept if column not in parts]
            # GBFS 2 gives the docks that each type may use, and types may share them.
            is_shared = re.fullmatch(feeds.CAPACITY_BY_TYPE, parent)
            kept.append(replace(_largest(parts) if is_shared else total_of(parts), title=parent))
    return sorted(kept, key=lambda column: column.position)


def _are_counts_by_kind(parent: Header, parts: Sequence[Column]) -> bool:
    if not parent.mentions("docks", "vehicles") or not all(part.is_count for part in parts):
        return False
    if re.fullmatch(feeds.CAPACITY_BY_TYPE, parent.title):
        return True
    kinds = [Header(part.title.rpartition(".")[2]) for part in parts]
    return all(kind.mentions("kind", "vehicles") and not kind.mentions("whole") for kind in kinds)


def total_of(parts: Sequence[Column], needed: int = 1) -> Column:
    """Empty in the rows where fewer than the `needed` parts are filled in."""
    if len(parts) == 1:
        return parts[0]
    return _joined(parts, pd.DataFrame([part.numbers for part in parts]).sum(min_count=needed))


def _largest(parts: Sequence[Column]) -> Column:
    return _joined(parts, pd.DataFrame([part.numbers for part in parts]).max())


def _joined(parts: Sequence[Column], values: pd.Series) -> Column:
    cells = values.map("{:g}".format).where(values.notna(), "").set_axis(parts[0].cells.index)
    title = " + ".join(part.title for part in parts)
    return replace(parts[0], title=title, cells=cells.astype("str"))


def _first_filled(columns: Sequence[Column]) -> Column:
    """The first column, with its gaps filled from the others."""
    first, *others = columns
    cells = first.cells
    for other in others:
        cells = cells.where(cells != "", other.cells)
    return replace(first, cells=cells) if others else first


def _whole_or_sum(columns: Sequence[Column]) -> Column:
    """Of counts of docks, the likeliest first: that one, unless each is for one kind of vehicle."""
    is_part = [c.mentions("kind", "vehicles") and not c.mentions("total") for c in columns]
    is_by_kind = all(is_part) and any(column.mentions("kind") for column in columns)
    return total_of(columns) if is_by_kind else columns[0]


def is_about_docks(column: Column) -> bool:
    if re.fullmatch(feeds.CAPACITY_BY_TYPE, column.title):
        return True
    is_called_so = column.mentions("docks") and not column.counts_vehicles
    is_called_so |= column.words in (("total",), ("tot",))
    is_label = column.is_label or (column.says_only("station") and column.filled.is_unique)
    return is_called_so and not is_label and (column.is_count or column.says_only("docks"))


def all_docks(columns: Sequence[Column]) -> list[Column]:
    """Of the counts of all docks: the one called current, else the latest, else the largest."""
    stock = [column.numbers for column in columns if column.counts_vehicles and column.is_count]

    def counts_all_docks(column: Column) -> bool:
        is_planned = datetime.date.today().year < _year_of(column) < np.inf
        if is_planned or column.mentions("free", "unusable", "not_today"):
            return False
        # A plain "docks" that is often less than the vehicles there counts the free ones.
        is_exceeded = any(np.mean(vehicles > column.numbers) > 1 - MOSTLY for vehicles in stock)
        return column.mentions("whole", "kind") or not is_exceeded

    def merit(column: Column) -> tuple[float, ...]:
        is_plain = column.says_only("docks") or column.mentions("total")
        is_whole, size = column.mentions("whole"), float(np.nansum(column.numbers))
        return column.mentions("today"), _year_of(column), is_plain, is_whole, size

    found = [column for column in columns if is_about_docks(column) and counts_all_docks(column)]
    found.sort(key=merit, reverse=True)
    by_type = [column for column in found if re.fullmatch(feeds.CAPACITY_BY_TYPE, column.title)]
    return [_first_filled([_whole_or_sum(found), *by_type])] if found else []


def _year_of(column: Column) -> float:
    """A header without a year is of today."""
    year = re.search(r"(19|20)\d\d", column.title)
    return int(year[0]) if year else np.inf


def free_docks(columns: Sequence[Column]) -> list[Column]:
    if standard := _titled(columns, feeds.FREE_DOCKS, feeds.FREE_DOCKS_BY_TYPE):
        return [_first_filled(standard)]
    found = [
        column
        for column in counts_among(columns)
        if column.mentions("free") and not (column.counts_vehicles or column.mentions("unusable"))
        if column.mentions("docks", "returns") or len(column.words) == 1
    ]
    found.sort(key=lambda column: not column.mentions("docks"))
    return [_whole_or_sum(found)] if found else []


def available_vehicles(columns: Sequence[Column]) -> list[Column]:
    if standard := _titled(columns, *feeds.VEHICLES):
        return [_first_filled(standard)]
    kinds = kinds_of_vehicle(
        [column for column in counts_among(columns) if not column.says("station")]
    )
    return [total_of(kinds) if lack_a_total(kinds) else kinds[0]] if kinds else []


def available_ebikes(columns: Sequence[Column]) -> list[Column]:
    return _titled(columns, feeds.EBIKES) or list(filter(_counts_ebikes, counts_among(columns)))[:1]


def _counts_ebikes(column: Column) -> bool:
    """The header may say nothing else, as those of docks, fees and batteries name e-bikes too."""
    title = column.title.rpartition(".")[2]
    words = [word for word in split_words(title) if word not in _FILLERS and not type_named(word)]
    is_plain = all(Header(word).mentions("vehicles", "free", "total") for word in words)
    is_of_docks = column.mentions("docks") and not column.mentions("available")
    is_else = (
        is_of_docks or Header(title).mentions("docks") or column.mentions("unusable", "disabled")
    )
    return type_named(title) == ELECTRIC and is_plain and not is_else


def disabled_vehicles(columns: Sequence[Column]) -> list[Column]:
    found = [c for c in counts_among(columns) if c.counts_vehicles and c.mentions("disabled")]
    return (_titled(columns, *feeds.DISABLED) + [c for c in found if not c.mentions("kind")])[:1]


def ebike_share(ebikes: Floats, vehicles: Floats) -> float | None:
    """None where too few stations tell, or where e-bikes are clearly no part of the vehicles."""
    is_told = (ebikes >= 0) & (vehicles >= 0)
    total = vehicles[is_told].sum()
    if total <= MOSTLY * np.nansum(vehicles) or np.mean(ebikes > vehicles) > _BY_MISTAKE:
        return None
    return round(min(float(ebikes[is_told].sum() / total), 1.0), 4)


def vehicles_and_free_docks(columns: Sequence[Column]) -> list[Column]:
    """The docks that work, for a table that does not count them all."""
    vehicles = available_vehicles(columns)
    free = free_docks([column for column in columns if column not in vehicles])
    return [total_of(vehicles + free, needed=len(vehicles + free))] if vehicles and free else []


def kinds_of_vehicle(counts: Sequence[Column]) -> list[Column]:
    """The count of all available vehicles first. "Occupied docks" or "available" may be it."""
    named = [c for c in counts if c.counts_vehicles and not c.mentions("unusable")]
    named.sort(key=_likelihood_of_all_available)
    if total := _told_by_a_sum(named):
        return [total]
    occupied = [column for column in counts if column.mentions("occupied")]
    bare = [c for c in counts if c.mentions("available") and not c.mentions("docks")]
    return named or (occupied + bare)[:1]


def _likelihood_of_all_available(column: Column) -> tuple[bool, ...]:
    """The lowest is the likeliest. A bare "total" may count broken vehicles too, or the docks."""
    is_available = column.mentions("free")
    return column.mentions("kind"), not is_available, column.mentions("whole") != is_available


def _told_by_a_sum(kinds: Sequence[Column]) -> Column | None:
    """The count that others add up to, whatever they are called.

    But where one part alone is called available, the rest of that total is not.
    """
    for total in kinds:
        others = [kind for kind in kinds if kind is not total and np.nansum(kind.numbers) > 0]
        for parts in subsets(others, fewest=2):
            if np.mean(total.numbers == sum(part.numbers for part in parts)) >= MOSTLY:
                available = [column for column in (total, *parts) if column.mentions("free")]
                return available[0] if len(available) == 1 else total
    return None


def subsets(columns: Sequence[Column], fewest: int) -> Iterator[tuple[Column, ...]]:
    """Those that could be a table's kinds of vehicle, the smallest first."""
    for size in range(fewest, _MOST_KINDS + 1):
        yield from combinations(columns[:_MOST_COUNTS], size)


def lack_a_total(kinds: Sequence[Column]) -> bool:
    """Whether the first of these counts is of one kind of vehicle too, so that they add up."""
    parts = [kind for kind in kinds[1:] if not kind.mentions("whole")]
    is_exceeded = any(np.mean(part.numbers > kinds[0].numbers) > _BY_MISTAKE for part in parts)
    return is_exceeded or all(kind.mentions("kind") for kind in kinds)


def counts_among(columns: Sequence[Column]) -> list[Column]:
    """The largest first."""
    counts = [column for column in columns if column.is_count and not column.is_label]
    return sorted(counts, key=lambda column: -np.nansum(column.numbers))


def _titled(columns: Sequence[Column], *titles: str) -> list[Column]:
    return [column for title in titles for column in columns if column.title == title]
