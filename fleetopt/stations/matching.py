"""Finding one set of stations in another: by the key that matches best, checked by place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.stations.station_list import FACTS
from fleetopt.trips.identity import SAME_SPOT_KM, name_key, number_key

_PLAUSIBLE_KM = 0.5


@dataclass(frozen=True)
class Match:
    rows: Ints  # for each station, its row in the list, or -1
    key: str


def match_stations(stations: pd.DataFrame, listed: pd.DataFrame) -> Match:
    """`stations` has station, name, lat and lon; `listed` is as `read_station_list` returns it."""
    matcher = _Matcher(stations, listed)
    keys = [key for key in listed.columns if key not in FACTS]
    by_key = {key: matcher.look_up(stations["station"], listed[key]) for key in keys}
    by_key["name"] = matcher.look_up(matcher.names, matcher.listed_names)
    merit = {key: matcher.merit(rows) for key, rows in by_key.items()}
    # Ids survive renaming, so they are preferred wherever they do about as well as names.
    best = max(merit, key=lambda key: merit[key] * (0.8 if key == "name" else 1))
    rows = np.where(matcher.is_refuted(by_key[best]), -1, by_key[best])
    respelt = [
        matcher.look_up(stations["station"].map(number_key), listed[key].map(number_key))
        for key in keys
    ]
    fallbacks = [np.where(matcher.is_confirmed(r, _PLAUSIBLE_KM / 5), r, -1) for r in respelt]
    by_name = np.where(matcher.apart(by_key["name"]) > _PLAUSIBLE_KM, -1, by_key["name"])
    for more in [by_name, *fallbacks, matcher.on_the_spot()]:
        is_new = (rows < 0) & ~np.isin(more, rows) & ~pd.Series(more).duplicated().to_numpy()
        rows = np.where(is_new, more, rows)
    # Two stations on one row would count its docks twice; the nearer one keeps it.
    order = np.argsort(np.nan_to_num(matcher.apart(rows)), kind="stable")
    rows[order[pd.Series(rows[order]).duplicated().to_numpy()]] = -1
    return Match(rows, best.strip())


class _Matcher:
    def __init__(self, stations: pd.DataFrame, listed: pd.DataFrame) -> None:
        labels = stations["name"].where(stations["name"] != "", stations["station"])
        self.has_name = (stations["name"] != "").to_numpy()
        self.names, self.listed_names = labels.map(name_key), listed["name"].map(name_key)
        self.places = positions_km(stations)
        self.listed_places = np.vstack([positions_km(listed), np.full(3, np.nan)])

    def look_up(self, wanted: pd.Series, keys: pd.Series) -> Ints:
        """Where a key is listed more than once, the nearest of its rows."""
        rows_of = keys.reset_index(drop=True).groupby(keys.to_numpy()).indices
        found = np.full(len(wanted), -1)
        for station, key in enumerate(wanted):
            if key and (rows := rows_of.get(key)) is not None:
                far = (
                    distance_km(self.places[station], self.listed_places[rows])
                    if len(rows) > 1
                    else [0]
                )
                found[station] = rows[np.argmin(np.nan_to_num(far, nan=np.inf))]
        return found

    def apart(self, rows: Ints) -> Floats:
        return distance_km(self.places, self.listed_places[rows])

    def _listed_name(self, rows: Ints) -> np.ndarray:
        return np.append(self.listed_names.to_numpy(dtype=object), "")[rows]

    def is_confirmed(self, rows: Ints, within_km: float = _PLAUSIBLE_KM) -> Mask:
        same_name = self._listed_name(rows) == self.names.to_numpy(dtype=object)
        return (rows >= 0) & (same_name | (self.apart(rows) <= within_km))

    def is_refuted(self, rows: Ints) -> Mask:
        """Too far away or, with no place to go by, named like another row of the list."""
        apart = self.apart(rows)
        is_elsewhere = (
            np.isnan(apart) & self.has_name & self.names.isin(self.listed_names).to_numpy()
        )
        return ~self.is_confirmed(rows) & ((apart > _PLAUSIBLE_KM) | is_elsewhere)

    def merit(self, rows: Ints) -> float:
        unchecked = (rows >= 0) & ~self.is_refuted(rows)
        return float(self.is_confirmed(rows).sum() + 0.01 * unchecked.sum())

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
