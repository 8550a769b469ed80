"""The evidence that two spellings are one station, or that one id is several.

Nothing here knows of files, so cutting a period into files cannot change a station.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.inputs.matching.names import are_variants, number_key
from fleetopt.inputs.matching.spellings import (
    FAR_KM,
    FAULTY_KM,
    LEAST_USES,
    NEAR_KM,
    SAME_SPOT_KM,
    Sighting,
    Uses,
)

Pair = tuple[Sighting, Sighting]

_MOST_NAMESAKES = 50  # an id or a name with more spellings than this names no one station
_ONE_PLACE_KM = 0.1  # two names of one id this close are an old sign and a new one
_BY_CHANCE = 0.05  # that the uses of two stations open at once all fall apart in time


class Grouping:
    """Spellings, merged into stations step by step, the surest evidence first."""

    def __init__(self, seen: Sequence[Sighting], uses: Uses) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        self.seen, self._groups = seen, DisjointSet(seen)
        self.shared_ids = _shared_ids(seen, uses)
        self._renumbered: set[Sighting] = set()
        self._merge(_pairs(seen, lambda each: each.id and f"{each.id} {each.key}"))
        self._merge(self._new_ids())
        self._merge(self._new_names())
        self._merge(self._without_own_id())
        self._merge(self._respelt_ids())
        self._merge(self._successors())

    def stations(self) -> list[list[Sighting]]:
        place = {each: at for at, each in enumerate(self.seen)}
        return [sorted(group, key=place.__getitem__) for group in self._groups.subsets()]

    def _merge(self, pairs: Iterable[Pair]) -> None:
        """No chain of links may join what is known to be apart."""
        for a, b in pairs:
            across = itertools.product(self._groups.subset(a), self._groups.subset(b))
            if not self._groups.connected(a, b) and not any(self._differ(*p) for p in across):
                self._groups.merge(a, b)

    def _differ(self, a: Sighting, b: Sighting) -> bool:
        if a.id != b.id:
            return False
        if not are_variants(a.name, b.name):
            return a.km_from(b) > FAR_KM or (a.id in self.shared_ids and not _is_one_place(a, b))
        return _is_surely_far(a, b)

    def _new_ids(self) -> Iterator[Pair]:
        """One name under two ids: at one spot, or near and one after the other."""
        for a, b in _pairs(filter(self._has_own_id, self.seen), lambda each: each.key):
            if a.id == b.id or a.km_from(b) > NEAR_KM:
                continue
            is_respelt = number_key(a.id) == number_key(b.id)
            is_succession = _take_turns([a], [b]) and (
                _are_on_other_days(a, b) or _is_no_accident(a.uses, b.uses)
            )
            if is_respelt or is_succession or a.km_from(b) <= SAME_SPOT_KM:
                self._renumbered |= {a, b}
                yield a, b

    def _new_names(self) -> Iterator[Pair]:
        """One id under two names. A spelling without a name goes to the likeliest of them."""
        for a, b in sorted(_pairs(self.seen, lambda each: each.id), key=_unlikeliness):
            # An id that passed to another station when they were renumbered links nothing.
            is_passed_on = {a, b} & self._renumbered and not are_variants(a.name, b.name)
            if not is_passed_on or a.km_from(b) <= NEAR_KM:
                yield a, b

    def _without_own_id(self) -> Iterator[Pair]:
        """A bare name belongs to the one station that has it, and else to its like."""
        for namesakes in _classes(self.seen, lambda each: each.key):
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
        pairs = _pairs(self.seen, lambda each: number_key(each.id))
        return ((a, b) for a, b in pairs if a.km_from(b) <= SAME_SPOT_KM)

    def _successors(self) -> Iterator[Pair]:
        """A new id and a new name, on the very spot of a station that is no longer used."""
        from scipy.spatial import KDTree

        placed = [each for each in self.seen if _is_surveyed(each)]
        if len(placed) < 2:
            return
        spots = np.array([each.spot for each in placed])
        _, nearest = KDTree(spots).query(spots, k=4, distance_upper_bound=SAME_SPOT_KM)
        for a, neighbours in zip(placed, nearest, strict=True):
            for b in (placed[at] for at in neighbours if at < len(placed)):
                groups = [self._groups.subset(each) for each in (a, b)]
                uses = (sum(each.uses for each in group) for group in groups)
                if _take_turns(*groups) and _is_no_accident(*uses):
                    yield a, b

    def _has_own_id(self, sighting: Sighting) -> bool:
        return bool(sighting.id) and sighting.id not in self.shared_ids


def _shared_ids(seen: Sequence[Sighting], uses: Uses) -> set[str]:
    """Ids under several names at once, such as a 0 for every station that has none yet."""
    named = [each for each in seen if each.name]
    by_id = _grouped(named, lambda each: each.id)
    return {
        station
        for station, spellings in by_id.items()
        if len(spellings) > _MOST_NAMESAKES
        or any(
            not are_variants(a.name, b.name) and not _is_one_place(a, b) and _at_once(a, b, uses)
            for a, b in itertools.combinations(spellings, 2)
        )
    }


def _at_once(a: Sighting, b: Sighting, uses: Uses) -> bool:
    """Whether both are used in one span of time, and one mostly so. A rename has its own spans."""
    if a.ends.isdisjoint(b.ends) or _take_turns([a], [b]):
        return False
    times = [uses.times(each) for each in (a, b)]
    first, last = max(map(np.min, times)), min(map(np.max, times))
    shares = [np.mean((each >= first) & (each <= last)) for each in times]
    return bool(min(shares) > 0 and max(shares) > 0.5)


def _take_turns(one: Collection[Sighting], other: Collection[Sighting]) -> bool:
    begun = max(min(each.first for each in group) for group in (one, other))
    return begun > min(max(each.last for each in group) for group in (one, other))


def _is_no_accident(uses: int, other_uses: int) -> bool:
    orders = math.comb(uses + other_uses, min(uses, other_uses, 10))  # ten are plenty
    return 2 / orders <= _BY_CHANCE


def _are_on_other_days(a: Sighting, b: Sighting) -> bool:
    return max(a.first, b.first) // SECONDS_PER_DAY > min(a.last, b.last) // SECONDS_PER_DAY


def _is_one_place(a: Sighting, b: Sighting) -> bool:
    return a.km_from(b) <= _ONE_PLACE_KM


def _is_surely_far(a: Sighting, b: Sighting) -> bool:
    return FAR_KM < a.km_from(b) < FAULTY_KM and min(a.uses, b.uses) >= LEAST_USES


def _is_surveyed(sighting: Sighting) -> bool:
    """Positions rounded to 0.01 degrees, as some are for privacy, put a district on one spot."""
    return any(abs(axis - round(axis, 2)) > 1e-9 for axis in (sighting.lat, sighting.lon))


def _unlikeliness(pair: Pair) -> tuple[float, bool, int]:
    a, b = pair
    return float(np.nan_to_num(a.km_from(b), nan=FAR_KM)), _take_turns([a], [b]), -a.uses - b.uses


def _grouped(seen: Iterable[Sighting], key: Callable[[Sighting], str]) -> dict[str, list[Sighting]]:
    groups = defaultdict(list)
    for each in seen:
        if text := key(each):
            groups[text].append(each)
    return groups


def _classes(seen: Iterable[Sighting], key: Callable[[Sighting], str]) -> list[list[Sighting]]:
    return [group for group in _grouped(seen, key).values() if 1 < len(group) <= _MOST_NAMESAKES]


def _pairs(seen: Iterable[Sighting], key: Callable[[Sighting], str]) -> Iterator[Pair]:
    for group in _classes(seen, key):
        yield from itertools.combinations(group, 2)
