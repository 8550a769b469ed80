"""When and where each spelling of a station is used."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, rows_by_group
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.inputs.matching.names import Spelling, name_key

SAME_SPOT_KM = 0.03  # two surveys of one kerb
NEAR_KM = 0.25  # round the corner, or a poor GPS fix
FAR_KM = 1.0  # beyond any move that keeps a station's riders, and any rounding to 0.01 degrees
FAULTY_KM = 1000  # a lost minus sign, or swapped axes
LEAST_USES = 3  # fewer positions than these may all be wrong
ENDS = ("origin", "destination")

_KM_PER_DEGREE = 111.2
_MOST_SITES = 30
_SHARE_AT_SITES = 0.8  # with less, the spelling stands for an area and not for stations
_SHARE_OF_MAIN_SITE = 0.25  # a place in use beside another, and rarer than this, is a fault


@dataclass(frozen=True, eq=False)
class Sighting:
    number: int  # the spelling's, in the rows
    id: str
    name: str
    first: float
    last: float
    uses: int
    lat: float
    lon: float
    spot: Floats
    extent_km: float
    ends: frozenset[str]  # as origin, as destination, or both

    @cached_property
    def key(self) -> str:
        return name_key(self.name)

    def km_from(self, other: "Sighting") -> float:
        """NaN where either has no place."""
        return float(distance_km(self.spot, other.spot))


class Uses:
    """The rows in which each spelling stands."""

    def __init__(self, rows: pd.DataFrame, spellings: int) -> None:
        self.rows, self.spellings = rows, spellings

    @cached_property
    def _rows_of(self) -> dict[str, list[Ints]]:
        return {end: rows_by_group(self.rows[end].to_numpy(), self.spellings) for end in ENDS}

    def rows_of(self, sighting: Sighting, end: str) -> Ints:
        return self._rows_of[end][sighting.number]

    def times(self, sighting: Sighting) -> Floats:
        return self._gathered(sighting, "start", "end")

    def spots(self, sighting: Sighting) -> Floats:
        axes = {a: self._gathered(sighting, *(f"{e}_{a}" for e in ENDS)) for a in ("lat", "lon")}
        return positions_km(pd.DataFrame(axes))

    def _gathered(self, sighting: Sighting, *columns: str) -> Floats:
        pairs = zip(columns, ENDS, strict=True)
        return np.concatenate(
            [self.rows[c].to_numpy()[self.rows_of(sighting, e)] for c, e in pairs]
        )


def sightings(spellings: Sequence[Spelling], rows: pd.DataFrame) -> list[Sighting]:
    """Each spelling in use, in an order that does not depend on that of the rows."""
    ends = [_summary(rows, end) for end in ENDS]
    how = {"first": "min", "last": "max", "uses": "sum", "lat": "first", "lon": "first"}
    how |= {"south": "min", "north": "max", "west": "min", "east": "max"}
    seen = pd.concat(ends).groupby(level=0).agg(how)
    extent = _KM_PER_DEGREE * np.hypot(seen["north"] - seen["south"], seen["east"] - seen["west"])
    used_as = {end: set(summary.index) for end, summary in zip(ENDS, ends, strict=True)}
    found = [
        Sighting(
            number=row.Index,
            id=spellings[row.Index].id,
            name=spellings[row.Index].name,
            first=row.first,
            last=row.last,
            uses=row.uses,
            lat=row.lat,
            lon=row.lon,
            spot=spot,
            extent_km=km,
            ends=frozenset(end for end in ENDS if row.Index in used_as[end]),
        )
        for row, spot, km in zip(seen.itertuples(), positions_km(seen), extent, strict=True)
    ]
    return sorted(found, key=lambda each: (each.id, each.name, each.lat, each.lon))


def split_by_place(
    spellings: Sequence[Spelling], seen: Sequence[Sighting], rows: pd.DataFrame
) -> tuple[list[Spelling], pd.DataFrame]:
    """Give a spelling a number of its own for each of the far places that it stands for."""
    uses, spellings = Uses(rows, len(spellings)), list(spellings)
    numbers = {end: rows[end].to_numpy().copy() for end in ENDS}
    for sighting in seen:
        if not sighting.extent_km > FAR_KM:
            continue
        times, spots = uses.times(sighting), uses.spots(sighting)
        if len(sites := _sites(times, spots)) > 1:
            added = range(len(spellings), len(spellings) + len(sites) - 1)
            spellings += [spellings[sighting.number]] * len(added)
            number = np.array([sighting.number, *added])[_site_of_each(times, spots, sites)]
            at_origins, at_destinations = (uses.rows_of(sighting, end) for end in ENDS)
            numbers["origin"][at_origins] = number[: len(at_origins)]
            numbers["destination"][at_destinations] = number[len(at_origins) :]
    return spellings, rows.assign(**numbers)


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
    cell = pd.util.hash_pandas_object(pd.DataFrame(spots // NEAR_KM), index=False).to_numpy()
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
