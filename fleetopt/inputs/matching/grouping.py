"""Group the records of trip files into stations, by the evidence that two are one.

Nothing here knows of files, so cutting a period into files cannot change a station.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.matching.names import (
    are_spellings,
    are_variants,
    lasting_name_key,
    name_key,
    number_key,
)
from fleetopt.inputs.matching.records import FAR_KM, FAULTY_KM, NEAR_KM, by_key, on_same_spot
from fleetopt.inputs.matching.trip_records import LEAST_USES, TripEnds, TripRecord

Pair = tuple[TripRecord, TripRecord]
KeysOf = Callable[[TripRecord], Iterable[str]]

_MOST_NAMESAKES = 50  # an id or a name with more spellings than this names no one station
_MISSED_USES = 3  # an open station goes without so many in 5% of cases, as exp(-3)
_BY_CHANCE = 0.05  # that the uses of two stations open at once all fall apart in time


class Grouping:
    """Merges records into `stations` step by step, the surest evidence first."""

    def __init__(self, records: Sequence[TripRecord], trips: TripEnds) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        self._records, self._trips, self._groups = records, trips, DisjointSet(records)
        self._renumbered: set[TripRecord] = set()
        self.shared_ids = _shared_ids(records, trips)
        self._merge(_pairs(records, lambda r: [r.id and f"{r.id} {name_key(r.name)}"]))
        self._merge(self._new_ids())
        self._merge(self._stand_ins())
        self._merge(self._new_names())
        self._merge(self._without_own_id())
        self._merge(self._respelt_ids())
        self._merge(self._successors())
        self.stations: list[set[TripRecord]] = self._groups.subsets()

    def doubtful_twins(self) -> list[Pair]:
        """Two stations with one name, which their places do not tell apart."""
        return [pair for pair in self._near_namesakes() if not self._groups.connected(*pair)]

    def doubtful_merges(self) -> list[Pair]:
        """Two names of one station, in use at once, with no place to bear that out."""
        return [
            (a, b)
            for a, b in _pairs(self._records, lambda r: [r.name and r.id])
            if self._groups.connected(a, b) and not a.is_same_place(b)
            if "(" in a.name + b.name and not a.has_same_name(b) and _at_once(a, b, self._trips)
        ]

    def _merge(self, pairs: Iterable[Pair]) -> None:
        """No chain of links may join what is known to be apart."""
        for a, b in pairs:
            across = itertools.product(self._groups.subset(a), self._groups.subset(b))
            if not self._groups.connected(a, b) and not any(self._differ(*p) for p in across):
                self._groups.merge(a, b)

    def _differ(self, a: TripRecord, b: TripRecord) -> bool:
        if a.id != b.id:
            return False
        is_alike = are_spellings if a.id in self.shared_ids else are_variants
        if is_alike(a.name, b.name):
            return _is_surely_far(a, b)
        return a.km_from(b) > FAR_KM or (a.id in self.shared_ids and not a.is_same_place(b))

    def _new_ids(self) -> Iterator[Pair]:
        """One name under two ids: at one spot, or near and one after the other."""
        for a, b in _pairs(filter(self._has_own_id, self._records), lambda r: r.name_keys):
            if a.id == b.id or a.km_from(b) > NEAR_KM:
                continue
            is_respelt = number_key(a.id) == number_key(b.id)
            begun, ended = max(a.first, b.first), min(a.last, b.last)
            is_later_day = begun // SECONDS_PER_DAY > ended // SECONDS_PER_DAY
            if is_respelt or is_later_day or _is_succession([a], [b]) or a.is_same_spot(b):
                self._renumbered |= {a, b}
                yield a, b

    def _stand_ins(self) -> Iterator[Pair]:
        """One name under two ids that take turns, also where the first comes back."""
        for a, b in self._near_namesakes():
            groups = self._groups.subset(a), self._groups.subset(b)
            times = (np.concatenate([*map(self._trips.times, group)]) for group in groups)
            if not self._groups.connected(a, b) and (_is_succession(*groups) or _alternate(*times)):
                self._renumbered |= {a, b}
                yield a, b

    def _near_namesakes(self) -> Iterator[Pair]:
        """Under two ids. "Park (north)" is a namesake of "Park", but not of "Park (south)"."""
        own = filter(self._has_own_id, self._records)
        for a, b in _pairs(own, lambda r: [lasting_name_key(r.name)]):
            is_one_name = (
                a.has_same_name(b) or lasting_name_key(a.name) in a.name_keys | b.name_keys
            )
            if is_one_name and a.id != b.id and not a.km_from(b) > NEAR_KM:
                yield a, b

    def _new_names(self) -> Iterator[Pair]:
        """One id under two names. A record without a name goes to the likeliest of them."""
        for a, b in sorted(_pairs(self._records, lambda r: [r.id]), key=_unlikeliness):
            # An id that passed to another station when they were renumbered links nothing.
            is_passed_on = {a, b} & self._renumbered and not a.has_similar_name(b)
            if not is_passed_on or a.km_from(b) <= NEAR_KM:
                yield a, b

    def _without_own_id(self) -> Iterator[Pair]:
        """A bare name belongs to the one station that has it, and else to its like."""
        for namesakes in _sharing_a_key(self._records, lambda r: r.name_keys):
            known = [each for each in namesakes if self._has_own_id(each)]
            unknown = [each for each in namesakes if each not in known]
            for each in unknown:
                owners = [other for other in known if not _is_surely_far(each, other)]
                if len({self._groups[owner] for owner in owners}) == 1:
                    yield each, owners[0]
            pairs = sorted(itertools.combinations(unknown, 2), key=_unlikeliness)
            yield from (pair for pair in pairs if not _is_surely_far(*pair))

    def _respelt_ids(self) -> Iterator[Pair]:
        """007 and 7 at one spot."""
        pairs = _pairs(self._records, lambda r: [number_key(r.id)])
        return ((a, b) for a, b in pairs if a.is_same_spot(b))

    def _successors(self) -> Iterator[Pair]:
        """A new id and a new name, on the very spot of a station that is no longer used."""
        surveyed = list(filter(_is_surveyed, self._records))
        for a, b in on_same_spot(surveyed, surveyed, 4):
            if _is_succession(self._groups.subset(a), self._groups.subset(b)):
                yield a, b

    def _has_own_id(self, record: TripRecord) -> bool:
        return bool(record.id) and record.id not in self.shared_ids


def _shared_ids(records: Sequence[TripRecord], trips: TripEnds) -> set[str]:
    """Ids under several names at once, such as a 0 for every station that has none yet."""
    named = [record for record in records if record.name]
    return {
        station
        for station, group in by_key(named, lambda r: [r.id]).items()
        if len(group) > _MOST_NAMESAKES
        or any(
            not are_spellings(a.name, b.name) and not a.is_same_place(b) and _at_once(a, b, trips)
            for a, b in itertools.combinations(group, 2)
        )
    }


def _at_once(a: TripRecord, b: TripRecord, trips: TripEnds) -> bool:
    """Whether both are used in one span of time, and one mostly so. A rename has its own spans."""
    if a.ends.isdisjoint(b.ends) or _take_turns([a], [b]):
        return False
    times = [trips.times(a), trips.times(b)]
    if a.has_similar_name(b) and _alternate(*times):
        return False
    first, last = max(map(np.min, times)), min(map(np.max, times))
    shares = [np.mean((each >= first) & (each <= last)) for each in times]
    return bool(min(shares) > 0 and max(shares) > 0.5)


def _take_turns(*groups: Collection[TripRecord]) -> bool:
    begun = max(min(each.first for each in group) for group in groups)
    return begun > min(max(each.last for each in group) for group in groups)


def _alternate(*times: Floats) -> bool:
    """Whether the days of one fill gaps in those of the other, which are too long for chance."""
    days = (np.unique(each // SECONDS_PER_DAY, return_counts=True) for each in times)
    (inner, _), (outer, uses) = sorted(days, key=lambda each: np.ptp(each[0]))
    changes = np.count_nonzero(np.diff(np.isin(np.setxor1d(inner, outer), inner)))
    shared = np.intersect1d(inner, outer)  # on the day of a change, both may be used
    gap_days = len(np.setdiff1d(inner[(inner > outer[0]) & (inner < outer[-1])], shared))
    if not gap_days or len(shared) > min(int(changes), gap_days):
        return False
    missed = gap_days * uses.sum() / (np.ptp(outer) + 1 - gap_days)
    return bool(missed >= _MISSED_USES * changes / 2)


def _is_succession(*groups: Collection[TripRecord]) -> bool:
    """Whether two groups take turns, with too many uses for that to be chance."""
    uses = [sum(each.uses for each in group) for group in groups]
    orders = math.comb(sum(uses), min(*uses, 10))  # ten are plenty
    return _take_turns(*groups) and 2 / orders <= _BY_CHANCE


def _is_surely_far(a: TripRecord, b: TripRecord) -> bool:
    return FAR_KM < a.km_from(b) < FAULTY_KM and min(a.uses, b.uses) >= LEAST_USES


def _is_surveyed(record: TripRecord) -> bool:
    """Positions rounded to 0.01 degrees, as some are for privacy, put a district on one spot."""
    return any(abs(axis - round(axis, 2)) > 1e-9 for axis in (record.lat, record.lon))


def _unlikeliness(pair: Pair) -> tuple[float, bool, int]:
    a, b = pair
    return float(np.nan_to_num(a.km_from(b), nan=FAR_KM)), _take_turns([a], [b]), -a.uses - b.uses


def _sharing_a_key(records: Iterable[TripRecord], keys_of: KeysOf) -> list[list[TripRecord]]:
    groups = by_key(records, keys_of).values()
    return [group for group in groups if 1 < len(group) <= _MOST_NAMESAKES]


def _pairs(records: Iterable[TripRecord], keys_of: KeysOf) -> Iterator[Pair]:
    for group in _sharing_a_key(records, keys_of):
        yield from itertools.combinations(group, 2)
