"""Which counts of a stock log are vehicles, free docks and capacity, by how they change."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.inputs.columns.column import Column

_SELDOM = 0.2  # docks break and are mended, but far less often than vehicles come and go
_BY_MISTAKE = 0.02  # of the rows, in which a part may seem larger than its total


class Counts:
    def __init__(self, columns: list[Column], stations: Column) -> None:
        self._columns = sorted(columns, key=lambda column: -np.nansum(column.numbers))
        self._stations = pd.factorize(stations.cells)[0]

    def roles(self, given: Mapping[str, Column]) -> dict[str, list[Column]]:
        kinds = [given["vehicles"]] if "vehicles" in given else self._kinds_of_vehicle()
        if not kinds:
            return {}
        others = [c for c in self._columns if c is not kinds[0] and not c.mentions("unusable")]
        capacity = [column for column in others if self._is_capacity(column, kinds[0])]
        kinds = [kind for kind in kinds if kind not in capacity]
        free = [c for c in others if c not in capacity + kinds and self._is_free(c, kinds[0])]
        free.sort(key=lambda c: (-self._mirrored(c, kinds[:1]), not c.mentions("free")))
        roles = {"vehicles": kinds}
        if "vehicles" not in given:
            unnamed = [column for column in others if column not in capacity + kinds + free[:1]]
            roles["vehicles"] = self._that_add_up(kinds, unnamed, free)
        if "capacity" in given or "free_docks" in given:
            return roles
        return roles | ({"free_docks": free[:1]} if free else {"capacity": capacity[:1]})

    def _that_add_up(
        self, kinds: list[Column], unnamed: list[Column], free: list[Column]
    ) -> list[Column]:
        """The first count is that of all vehicles, unless the log has only one for each kind."""
        parts = [kind for kind in kinds[1:] if not kind.mentions("whole")]
        is_sum = (
            all(kind.mentions("kind") for kind in kinds)
            or any(np.mean(part.numbers > kinds[0].numbers) > _BY_MISTAKE for part in parts)
            or any(
                self._mirrored(docks, kinds) > self._mirrored(docks, kinds[:1]) for docks in free
            )
        )
        summed = kinds if is_sum else kinds[:1]
        # A kind may go by any word. It shows itself by explaining more of the free docks' changes.
        for docks, column in itertools.product(free[:1], unnamed):
            more = [*summed, column]
            if self._mirrored(docks, more) > (1 + _SELDOM) * self._mirrored(docks, summed):
                summed = more
        return summed

    def _kinds_of_vehicle(self) -> list[Column]:
        """The count of all available vehicles first. "Occupied docks" or "available" may be it."""
        named = [c for c in self._columns if c.counts_vehicles and not c.mentions("unusable")]
        named.sort(key=lambda c: (c.mentions("kind"), not c.mentions("free"), c.mentions("whole")))
        occupied = [column for column in self._columns if column.mentions("occupied")]
        bare = [c for c in self._columns if c.mentions("available") and not c.mentions("docks")]
        return named or (occupied + bare)[:1]

    def _is_capacity(self, column: Column, vehicles: Column) -> bool:
        """A plain "docks" is the capacity if it stays as it is while vehicles come and go."""
        if column.mentions("free") or not column.mentions("docks", "whole"):
            return False
        if column.mentions("whole") and not column.counts_vehicles:
            return True
        return self._moves(column) < _SELDOM * self._moves(vehicles)

    def _is_free(self, column: Column, vehicles: Column) -> bool:
        """By its header, or under any header if it mostly mirrors the vehicles."""
        if column.mentions("docks", "free"):
            return not column.counts_vehicles
        return 2 * self._mirrored(column, [vehicles]) > self._moves(vehicles)

    def _mirrored(self, docks: Column, vehicles: list[Column]) -> int:
        """How often a dock is freed for each vehicle that leaves, and the other way round."""
        moved = self._changes(vehicles)
        return int(((moved != 0) & (self._changes([docks]) == -moved)).sum())

    def _moves(self, column: Column) -> int:
        return int((self._changes([column]) != 0).sum())

    def _changes(self, columns: list[Column]) -> Floats:
        total = pd.Series(np.sum([column.numbers for column in columns], axis=0))
        return total.groupby(self._stations).diff().fillna(0).to_numpy()
