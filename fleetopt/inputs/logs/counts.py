"""Tell a stock log's vehicles, free docks and capacity apart, by how the counts change."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.inputs.columns.column import MOSTLY, Column
from fleetopt.inputs.columns.matcher import Match
from fleetopt.inputs.stations.counts import counts_among, kinds_of_vehicle, lack_a_total

_SELDOM = 0.2  # docks break and are mended, but far less often than vehicles come and go


class _Changes:
    """How counts change from one reading of a station to its next."""

    def __init__(self, stations: Column) -> None:
        self._stations = pd.factorize(stations.cells)[0]

    def count(self, column: Column) -> int:
        return int((self._steps([column]) != 0).sum())

    def opposite(self, docks: Column, vehicles: list[Column]) -> int:
        """How often a dock is freed for each vehicle that leaves, and the other way round."""
        moved = self._steps(vehicles)
        return int(((moved != 0) & (self._steps([docks]) == -moved)).sum())

    def _steps(self, columns: list[Column]) -> Floats:
        total = pd.Series(np.sum([column.numbers for column in columns], axis=0))
        return total.groupby(self._stations).diff().fillna(0).to_numpy()


def find_counts(match: Match[Column]) -> dict[str, list[Column]]:
    counts, station = counts_among(match.free), match.first("station")
    if station is None:
        return {}
    changes = _Changes(station)
    is_named = match.given.keys() & {"vehicles", "free_docks"}
    if not is_named and (told := _told_apart(counts, changes)):
        return told
    if not (kinds := match.all("vehicles") or kinds_of_vehicle(counts)):
        return {}
    vehicles = kinds[0]
    others = [c for c in counts if c is not vehicles and not c.mentions("unusable")]
    capacity = [column for column in others if _is_capacity(column, vehicles, changes)]
    kinds = [kind for kind in kinds if kind not in capacity]
    others = [column for column in others if column not in capacity + kinds]
    free = [column for column in others if _is_free_docks(column, vehicles, changes)]
    free.sort(key=lambda c: (-changes.opposite(c, [vehicles]), not c.mentions("free")))
    if "vehicles" not in match.given:
        kinds = _kinds_to_add_up(kinds, [c for c in others if c not in free[:1]], free, changes)
    if "capacity" in match.given or "free_docks" in match.given:
        return {"vehicles": kinds}
    return {"vehicles": kinds} | ({"free_docks": free[:1]} if free else {"capacity": capacity[:1]})


def _told_apart(counts: list[Column], changes: _Changes) -> dict[str, list[Column]] | None:
    """Where every count is called one of vehicles, but one falls as the others rise."""
    varying = sorted(
        (c for c in counts if changes.count(c) and not c.mentions("unusable")),
        key=lambda c: c.position,
    )
    if len(varying) < 2 or not all(column.counts_vehicles for column in varying):
        return None
    *others, last = varying
    kinds = kinds_of_vehicle(counts_among(others))
    kinds = kinds if lack_a_total(kinds) else kinds[:1]
    if changes.opposite(last, kinds) < MOSTLY * changes.count(last):
        return None
    warn(
        Message(
            f"{quoted(last.title)} is taken for the free docks, as it falls when vehicles rise.",
            'If that is wrong, give --log-column vehicles="HEADER" and free_docks=.',
        )
    )
    return {"vehicles": kinds, "free_docks": [last]}


def _is_capacity(column: Column, vehicles: Column, changes: _Changes) -> bool:
    """A plain "docks" is the capacity if it stays as it is while vehicles come and go."""
    if column.mentions("free") or not column.mentions("docks", "whole"):
        return False
    is_called_so = column.mentions("whole") and not column.counts_vehicles
    return is_called_so or changes.count(column) < _SELDOM * changes.count(vehicles)


def _is_free_docks(column: Column, vehicles: Column, changes: _Changes) -> bool:
    """By its header, or under any header if it mostly moves against the vehicles."""
    if column.mentions("docks", "free"):
        return not column.counts_vehicles
    return 2 * changes.opposite(column, [vehicles]) > changes.count(vehicles)


def _kinds_to_add_up(
    kinds: list[Column], unnamed: list[Column], free: list[Column], changes: _Changes
) -> list[Column]:
    """The first count is that of all vehicles, unless the log has only one for each kind."""
    explain_more = (changes.opposite(c, kinds) > changes.opposite(c, kinds[:1]) for c in free)
    summed = kinds if lack_a_total(kinds) or any(explain_more) else kinds[:1]
    # A kind may go by any word. It shows itself by explaining more of the free docks' changes.
    for column in unnamed if free else []:
        more = [*summed, column]
        if changes.opposite(free[0], more) > (1 + _SELDOM) * changes.opposite(free[0], summed):
            summed = more
    return summed
