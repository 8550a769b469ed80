"""What ids, names and places say about which row of a list each station is."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.inputs.matching.names import number_key
from fleetopt.inputs.matching.spellings import SAME_SPOT_KM
from fleetopt.inputs.stations.names import full_names, partial_names, split_codes
from fleetopt.inputs.stations.station_list import StationList

_MOST_NAMESAKES = 200  # a key that more rows share tells no station from another
PLAUSIBLE_KM = 0.5  # stations move round a corner or two, and keep their ids


class Evidence:
    """Each method that returns rows gives, for every station, its row in the list or -1."""

    def __init__(self, stations: pd.DataFrame, listed: StationList) -> None:
        self.has_name = (stations["name"] != "").to_numpy()
        self.labels = stations["name"].where(self.has_name, stations["station"])
        self.listed_labels = listed.stations["name"]
        codes = split_codes(stations["station"])["code"]
        self.ids = stations["station"].where(codes == "", codes)
        self.full_ids = stations["station"]
        self.names = full_names([self.labels])
        # A last row without a name or a place lets -1 stand for no row.
        self.listed_names = [*full_names([self.listed_labels, *listed.other_names]), set()]
        self.places = positions_km(stations)
        self.listed_places = np.vstack([positions_km(listed.stations), np.full(3, np.nan)])
        self.by_name = self._look_up(self.names, self.listed_names)

    def by_id(self, keys: pd.Series) -> Ints:
        wanted = [{*ids} for ids in zip(self.full_ids, self.ids, strict=True)]
        return self._look_up(wanted, [{key} for key in keys])

    def by_respelt_id(self, keys: pd.Series) -> Ints:
        """As `by_id`, but 7, 007 and 7.0 are one, unless the list has two of them."""
        spelt = keys.map(number_key)
        spelt = spelt.where(keys.groupby(spelt).transform("nunique") == 1, "")
        return self._look_up([{number_key(id_)} for id_ in self.ids], [{key} for key in spelt])

    def by_partial_name(self) -> Ints:
        """One side's whole name is the other's without a remark, or is its former name."""
        listed = self._look_up(self.names, map(partial_names, self.listed_labels))
        own = self._look_up(map(partial_names, self.labels), self.listed_names)
        return np.where(listed >= 0, listed, own)

    def on_the_spot(self) -> Ints:
        from scipy.spatial import KDTree

        found = np.full(len(self.places), -1)
        here, there = (
            np.flatnonzero(~np.isnan(p[:, 0])) for p in (self.places, self.listed_places)
        )
        if len(here) and len(there):
            far, nearest = KDTree(self.listed_places[there]).query(self.places[here])
            found[here] = np.where(far <= SAME_SPOT_KM, there[nearest], -1)
        return found

    def apart(self, rows: Ints) -> Floats:
        return distance_km(self.places, self.listed_places[rows])

    def has_same_name(self, rows: Ints) -> Mask:
        pairs = zip(self.names, rows, strict=True)
        return np.array([bool(names & self.listed_names[row]) for names, row in pairs], dtype=bool)

    def is_confirmed(self, rows: Ints, within_km: float = PLAUSIBLE_KM) -> Mask:
        return self.has_same_name(rows) | (self.apart(rows) <= within_km)

    def is_refuted(self, rows: Ints) -> Mask:
        """Too far away or, with no place to go by, named like another row of the list."""
        apart = self.apart(rows)
        is_elsewhere = np.isnan(apart) & self.has_name & (self.by_name >= 0)
        return ~self.is_confirmed(rows) & ((apart > PLAUSIBLE_KM) | is_elsewhere)

    def _look_up(self, wanted: Iterable[set[str]], offered: Iterable[set[str]]) -> Ints:
        rows_of = defaultdict(list)
        for row, keys in enumerate(offered):
            for key in keys - {""}:
                rows_of[key].append(row)
        telling = {key: rows for key, rows in rows_of.items() if len(rows) <= _MOST_NAMESAKES}
        fitting = ({row for key in keys for row in telling.get(key, ())} for keys in wanted)
        return np.array([self._likeliest(*each) for each in enumerate(fitting)], dtype=int)

    def _likeliest(self, station: int, rows: set[int]) -> int:
        """Of rows with one key: the nearest, else one with the station's name, else the first."""
        if len(rows) < 2:
            return min(rows, default=-1)

        def doubt(row: int) -> tuple[float, bool, int]:
            far = distance_km(self.places[station], self.listed_places[row])
            is_renamed = self.names[station].isdisjoint(self.listed_names[row])
            return float(np.nan_to_num(far, nan=np.inf)), is_renamed, row

        return min(rows, key=doubt)
