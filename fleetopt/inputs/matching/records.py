"""Hold what one file says of a station, and compare such records by key, name and place."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fleetopt.inputs.matching.names import are_variants

SAME_SPOT_KM = 0.03  # two surveys of one kerb
SAME_PLACE_KM = 0.1  # two names this close under one id are an old sign and a new one
NEAR_KM = 0.25  # round the corner, or a poor GPS fix
MOVED_KM = 0.5  # stations move round a corner or two, and keep their ids
FAR_KM = 1.0  # beyond any move that keeps a station's riders, and any rounding to 0.01 degrees
FAULTY_KM = 1000  # a lost minus sign, or swapped axes


@dataclass(frozen=True, eq=False)
class StationRecord:
    number: int  # its row in a table of stations, or the number that stands for it in the trips
    id: str  # empty if unknown, as is the name
    name: str
    name_keys: set[str]  # of every name that it goes by
    spot: Sequence[float]  # as `positions_km` gives it

    def km_from(self, other: "StationRecord") -> float:
        """NaN where either has no place, so that it is neither near nor far."""
        return math.dist(self.spot, other.spot)

    def is_same_spot(self, other: "StationRecord") -> bool:
        return self.km_from(other) <= SAME_SPOT_KM

    def is_same_place(self, other: "StationRecord") -> bool:
        return self.km_from(other) <= SAME_PLACE_KM

    def has_same_name(self, other: "StationRecord") -> bool:
        return not self.name_keys.isdisjoint(other.name_keys)

    def has_similar_name(self, other: "StationRecord") -> bool:
        return are_variants(self.name, other.name)


Record = TypeVar("Record", bound=StationRecord)


def by_key(
    records: Iterable[Record], keys_of: Callable[[Record], Iterable[str]]
) -> dict[str, list[Record]]:
    """The records that have each key. An empty key is none."""
    groups = defaultdict(list)
    for record in records:
        for key in filter(None, keys_of(record)):
            groups[key].append(record)
    return groups


def on_same_spot(
    records: Iterable[Record], others: Iterable[Record], most: int
) -> list[tuple[Record, Record]]:
    """Pair each record with the `most` nearest of the others that stand on its spot."""
    from scipy.spatial import KDTree

    here, there = ([r for r in side if not math.isnan(r.spot[0])] for side in (records, others))
    if not here or not there:
        return []
    _, nearest = KDTree([each.spot for each in there]).query(
        [each.spot for each in here], k=range(1, most + 1), distance_upper_bound=SAME_SPOT_KM
    )
    pairs = zip(here, nearest, strict=True)
    return [(record, there[at]) for record, found in pairs for at in found if at < len(there)]
