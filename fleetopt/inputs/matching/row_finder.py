"""Find stations' rows in a list by one kind of evidence at a time: an id, a name or a place."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.geography import positions_km
from fleetopt.inputs.matching.names import name_key, number_key, partial_name_keys, split_codes
from fleetopt.inputs.matching.records import MOVED_KM, StationRecord, by_key, on_same_spot
from fleetopt.inputs.stations.station_list import StationList

KeysOf = Callable[[StationRecord], Iterable[str]]

_MOST_NAMESAKES = 200  # a key that more rows share tells no station from another


class RowFinder:
    """These methods take and return `rows`: for each station its row in the list, or -1."""

    def __init__(self, stations: pd.DataFrame, listed: StationList) -> None:
        self.has_name = (stations["name"] != "").to_numpy()
        labels = stations["name"].where(self.has_name, stations["station"])
        codes = split_codes(stations["station"])["code"]
        self._codes = stations["station"].where(codes == "", codes).tolist()
        self._stations = _records(stations, [labels])
        self._listed = _records(listed.stations, [listed.stations["name"], *listed.other_names])
        self.by_name = self._look_up(lambda s: s.name_keys, lambda row: row.name_keys)

    def by_id(self, column: pd.Series) -> Ints:
        """The rows with the stations' ids, less those that a name or a place speaks against."""
        ids, codes = column.tolist(), self._codes
        exact = self._look_up(lambda s: {s.id, codes[s.number]}, lambda row: [ids[row.number]])
        # 7, 007 and 7.0 are one id, unless the list has two of them.
        spelt = column.map(number_key)
        keys = spelt.where(column.groupby(spelt).transform("nunique") == 1, "").tolist()
        alike = self._look_up(lambda s: [number_key(codes[s.number])], lambda r: [keys[r.number]])
        return self._where(with_free_rows(exact, alike), self._is_possible)

    def confirmed(self, rows: Ints, km: float) -> Ints:
        """Those of the rows that have the station's name, or lie within `km` of it."""
        return self._where(rows, lambda s, row: s.has_same_name(row) or s.km_from(row) <= km)

    def not_far(self, rows: Ints) -> Ints:
        return self._where(rows, lambda station, row: not station.km_from(row) > MOVED_KM)

    def by_partial_name(self) -> Ints:
        """One side's whole name is the other's without a remark, or is its former name."""
        listed = self._look_up(lambda s: s.name_keys, lambda row: partial_name_keys(row.name))
        own = self._look_up(lambda s: partial_name_keys(s.name), lambda row: row.name_keys)
        return np.where(listed >= 0, listed, own)

    def by_spot(self) -> Ints:
        rows = np.full(len(self._stations), -1)
        for station, row in on_same_spot(self._stations, self._listed, 1):
            rows[station.number] = row.number
        return rows

    def each_row_once(self, rows: Ints) -> Ints:
        """Two stations on one row would count its docks twice; the likelier one keeps it."""
        pairs = [(s, self._listed[rows[s.number]]) for s in self._stations if rows[s.number] >= 0]
        pairs.sort(key=lambda pair: _doubt(pair[0], pair[1], unknown_km=0))
        owner = {row: station for station, row in reversed(pairs)}
        return self._where(rows, lambda station, row: owner[row] is station)

    def _is_possible(self, station: StationRecord, row: StationRecord) -> bool:
        """Not too far away nor, with no place to go by, named like another row of the list."""
        km, at = station.km_from(row), station.number
        is_elsewhere = math.isnan(km) and self.has_name[at] and self.by_name[at] >= 0
        return station.has_same_name(row) or not (km > MOVED_KM or is_elsewhere)

    def _where(self, rows: Ints, holds: Callable[[StationRecord, StationRecord], bool]) -> Ints:
        pairs = zip(self._stations, rows, strict=True)
        return np.where([row >= 0 and holds(s, self._listed[row]) for s, row in pairs], rows, -1)

    def _look_up(self, keys_of_station: KeysOf, keys_of_row: KeysOf) -> Ints:
        index = by_key(self._listed, keys_of_row)
        index = {key: rows for key, rows in index.items() if len(rows) <= _MOST_NAMESAKES}
        found = [
            _likeliest(station, [r for key in keys_of_station(station) for r in index.get(key, ())])
            for station in self._stations
        ]
        return np.array(found, dtype=int)


def with_free_rows(rows: Ints, more: Ints) -> Ints:
    """Stations without a row take theirs from `more`, unless another station has it."""
    return np.where((rows < 0) & ~np.isin(more, rows), more, rows)


def _likeliest(station: StationRecord, rows: list[StationRecord]) -> int:
    """Of rows with one key: the nearest, else one with the station's name, else the first."""
    ranks = [(_doubt(station, row, unknown_km=math.inf), row.number) for row in rows]
    return min(ranks)[1] if ranks else -1


def _doubt(station: StationRecord, row: StationRecord, unknown_km: float) -> tuple[float, bool]:
    km = station.km_from(row)
    return unknown_km if math.isnan(km) else km, not station.has_same_name(row)


def _records(stations: pd.DataFrame, names: list[pd.Series]) -> list[StationRecord]:
    """Each goes by its names in all these columns, with and without a code."""
    names = names + [split_codes(column)["name"] for column in names]
    rows = zip(stations["station"], positions_km(stations).tolist(), *names, strict=True)
    return [
        StationRecord(number, station, labels[0], set(map(name_key, labels)) - {""}, spot)
        for number, (station, spot, *labels) in enumerate(rows)
    ]
