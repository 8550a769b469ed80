"""Make a record for each spelling of a station in the trips, and for each far place that it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.inputs.matching.names import Spelling, name_key
from fleetopt.inputs.matching.records import FAR_KM, FAULTY_KM, NEAR_KM, StationRecord

LEAST_USES = 3  # fewer positions than these may all be wrong
ENDS = ("origin", "destination")

_KM_PER_DEGREE = 111.2
_MOST_SITES = 30
_SHARE_AT_SITES = 0.8  # with less, the spelling stands for an area and not for stations
_SHARE_OF_MAIN_SITE = 0.25  # a place in use beside another, and rarer than this, is a fault


@dataclass(frozen=True, eq=False)
class TripRecord(StationRecord):
    first: float  # the start of the first trip that uses it
    last: float
    uses: int
    ends: set[str]  # used as origin, as destination, or both
    extent_km: float  # across all its positions
    lat: float
    lon: float

    @property
    def label(self) -> str:
        return self.name or self.id


class TripEnds:
    """Trips whose origins and destinations are numbers of spellings, and those spellings' records.

    The order of the records does not depend on that of the rows.
    """

    def __init__(self, spellings: Sequence[Spelling], rows: pd.DataFrame) -> None:
        self.spellings, self.rows = spellings, rows
        self.records = _records(spellings, rows)

    def times(self, record: TripRecord) -> Floats:
        return self._values(record, "start", "end")

    def steps_km(self, record: TripRecord, most: int) -> Floats:
        """From each of its earliest pickups to the next, and likewise for its returns."""
        steps, start = [], self._columns["start"]
        for end, by_spelling in zip(ENDS, self._rows_by_spelling, strict=True):
            rows = by_spelling[record.number]
            times = start[rows]
            if len(rows) > most:
                rows = rows[times <= np.partition(times, most)[most]]
            lat, lon = (self._columns[f"{end}_{axis}"][rows] for axis in ("lat", "lon"))
            order = np.lexsort([lon, lat, start[rows]])
            north, east = np.diff(lat[order]), np.diff(lon[order]) * np.cos(np.radians(record.lat))
            steps.append(_KM_PER_DEGREE * np.hypot(north, east))
        return np.concatenate(steps)

    def split_by_place(self) -> "TripEnds":
        """Give a spelling a number of its own for each of the far places that it stands for."""
        spellings = list(self.spellings)
        origin, destination = (self.rows[end].to_numpy().copy() for end in ENDS)
        for record in (each for each in self.records if each.extent_km > FAR_KM):
            axes = {a: self._values(record, *(f"{e}_{a}" for e in ENDS)) for a in ("lat", "lon")}
            times, spots = self.times(record), positions_km(pd.DataFrame(axes))
            if len(sites := _sites(times, spots)) > 1:
                added = range(len(spellings), len(spellings) + len(sites) - 1)
                spellings += [spellings[record.number]] * len(added)
                number = np.array([record.number, *added])[_site_of_each(times, spots, sites)]
                leaving, arriving = (rows[record.number] for rows in self._rows_by_spelling)
                origin[leaving], destination[arriving] = np.split(number, [len(leaving)])
        if len(spellings) == len(self.spellings):
            return self
        return TripEnds(spellings, self.rows.assign(origin=origin, destination=destination))

    @cached_property
    def _rows_by_spelling(self) -> list[list[Ints]]:
        return [rows_by_group(self.rows[end].to_numpy(), len(self.spellings)) for end in ENDS]

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        return {name: self.rows[name].to_numpy() for name in self.rows}

    def _values(self, record: TripRecord, *columns: str) -> Floats:
        """The first column where the record is the origin, then the second where it is the end."""
        pairs = zip(columns, self._rows_by_spelling, strict=True)
        return np.concatenate([self._columns[c][rows[record.number]] for c, rows in pairs])


def _records(spellings: Sequence[Spelling], rows: pd.DataFrame) -> list[TripRecord]:
    by_end = {end: _summary(rows, end) for end in ENDS}
    how = {"first": "min", "last": "max", "uses": "sum", "lat": "first", "lon": "first"}
    how |= {"south": "min", "north": "max", "west": "min", "east": "max"}
    table = pd.concat(by_end.values()).groupby(level=0).agg(how)
    south, north, west, east = map(table.pop, ("south", "north", "west", "east"))
    table["extent_km"] = _KM_PER_DEGREE * np.hypot(north - south, east - west)
    table["spot"] = positions_km(table).tolist()
    records = []
    for number, facts in table.to_dict("index").items():
        station, name = spellings[number]
        ends = {end for end in ENDS if number in by_end[end].index}
        name_keys = {name_key(name)} - {""}
        records.append(TripRecord(number, station, name, name_keys, ends=ends, **facts))
    return sorted(records, key=lambda record: (record.id, record.name, record.lat, record.lon))


def _summary(rows: pd.DataFrame, end: str) -> pd.DataFrame:
    lat, lon = f"{end}_lat", f"{end}_lon"
    summary = rows.groupby(end).agg(
        first=("start", "min"),
        last=("start", "max"),
        uses=("start", "size"),
        lat=(lat, "median"),
        lon=(lon, "median"),
        south=(lat, "min"),
        north=(lat, "max"),
        west=(lon, "min"),
        east=(lon, "max"),
    )
    return summary.drop(index=-1, errors="ignore")


def _sites(times: Floats, spots: Floats) -> list[Floats]:
    """The places, far from each other, at which these uses gather. Scatter has one at most."""
    is_placed = ~np.isnan(spots[:, 0])
    times, spots = times[is_placed], spots[is_placed]
    sites: list[Floats] = []
    is_left, at_sites = np.ones(len(times), dtype=bool), 0
    for _ in range(_MOST_SITES):
        if is_left.sum() < LEAST_USES:
            break
        centre = _densest(spots[is_left])
        km = distance_km(spots, centre)
        here = times[is_left & (km <= NEAR_KM)]
        if len(here) < LEAST_USES:
            break
        if not sites:
            main = here
        takes_turns = here.max() < main.min() or main.max() < here.min()
        is_site = takes_turns or len(here) >= _SHARE_OF_MAIN_SITE * len(main)
        if not sites or (is_site and distance_km(centre, sites[0]) < FAULTY_KM):
            sites.append(centre)
            at_sites += len(here)
        is_left &= km > FAR_KM
    return sites if at_sites >= _SHARE_AT_SITES * len(times) else []


def _densest(spots: Floats) -> Floats:
    cell = np.floor(spots / NEAR_KM).astype(np.int64) @ [1, 2**20, 2**40]
    cells, counts = np.unique(cell, return_counts=True)
    return np.median(spots[cell == cells[counts.argmax()]], axis=0)


def _site_of_each(times: Floats, spots: Floats, sites: Sequence[Floats]) -> Ints:
    """The nearest site or, for a use with no place, the site that was in use just then."""
    site = np.array([distance_km(spots, centre) for centre in sites]).argmin(axis=0)
    is_placed = ~np.isnan(spots[:, 0])
    order = np.lexsort([site[is_placed], times[is_placed]])
    before = np.searchsorted(times[is_placed][order], times[~is_placed]) - 1
    site[~is_placed] = site[is_placed][order][before.clip(0)]
    return site
