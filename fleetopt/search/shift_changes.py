"""List the small changes that the search may make to the vans' week."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of
from fleetopt.instance.roster import Slot, Slots, in_season
from fleetopt.instance.settings import MAX_VANS
from fleetopt.instance.week import EVERY_DAY

_USUAL_START = 360  # where vans may work at any hour, new shifts start here and every few hours on
_STARTS_APART = (120, 240)  # the least and the most
_SLIDES = (-120, -60, 60, 120)
_USUAL_STEP = 0.03  # of the cost, for one change of the shifts
_MOST_VANS_A_STEP = 40  # where vans cost next to nothing


class ShiftChange(NamedTuple):
    dropped: Slots
    added: Slots

    @property
    def hours(self) -> float:
        """Those that it adds to a week."""
        dropped, added = (sum(slot.hours_a_week for slot in slots) for slots in self)
        return added - dropped

    def in_season(self, season: str) -> "ShiftChange":
        return ShiftChange._make(tuple(s._replace(season=season) for s in each) for each in self)

    def applied(self, slots: Slots) -> Slots:
        left = Counter(slots) - Counter(self.dropped)
        return tuple(sorted([*left.elements(), *self.added]))


class ShiftChanges:
    """A change is worth a few percent of the `cost`: several vans in a large system, and a van on
    some days only in a small one."""

    def __init__(self, instance: Instance, cost: float) -> None:
        vans, costs, week = instance.settings.vans, instance.settings.costs, week_of(instance)
        window = Slot.parse(vans.hours or "0-24")
        assert window is not None
        self._window = window if window.end - window.start < DAY_MIN else None
        lengths = sorted({round(60 * hours) for hours in vans.shift_hours})
        self._lengths = [length for length in lengths if length <= window.end - window.start]
        if not self._lengths:
            raise InputError(
                f"vans.hours is {vans.hours}, which is shorter than any of vans.shift_hours. "
                "Allow a shorter shift, or more hours."
            )
        groups = [tuple(sorted(week.weekdays_of(kind))) for kind in instance.settings.kinds]
        self._groups = [days for days in groups if days] or [EVERY_DAY]
        hours = max(map(len, self._groups)) * self._lengths[0] / 60
        weeks, self._seasons = week.year.open_weeks(costs.weeks), week.year.open_names
        shifts_a_step = _USUAL_STEP * cost / (costs.van_hour * hours * weeks + costs.van)
        self._splits_days = shifts_a_step < 0.5
        self.vans = min(max(round(shifts_a_step), 1), _MOST_VANS_A_STEP)
        self._known: dict[tuple[Slots, str], list[ShiftChange]] = {}

    def of(self, slots: Slots, season: str = "") -> list[ShiftChange]:
        own = in_season(slots, season)
        if (own, season) not in self._known:
            self._known[own, season] = [c.in_season(season) for c in self._changes(Counter(own))]
        return self._known[own, season]

    def like_neighbours(self, slots: Slots, season: str) -> list[ShiftChange]:
        """To the shifts of the season before, and of the one after."""
        if not season:
            return []
        place, own = self._seasons.index(season), in_season(slots, season)
        others = (self._seasons[(place + step) % len(self._seasons)] for step in (-1, 1))
        rosters = dict.fromkeys(in_season(slots, other) for other in others)
        return [ShiftChange(own, other).in_season(season) for other in rosters if other != own]

    def _changes(self, counts: Counter[Slot]) -> list[ShiftChange]:
        changes = [ShiftChange((), (slot,) * self.vans) for slot in self._new_slots()]
        for slot, count in counts.items():
            own = (slot,) * min(count, self.vans)
            changes += [ShiftChange((), (slot,) * self.vans), ShiftChange(own, ())]
            changes += [ShiftChange((), (other,) * self.vans) for other in self._next_to(slot)]
            changes += [ShiftChange(own, (other,) * len(own)) for other in self._similar(slot)]
            changes += [ShiftChange(own, others * len(own)) for others in self._relocated(slot)]
        for first, second in product(counts, repeat=2):
            joined = first._replace(end=first.end + second.end - second.start)
            follows = first.days == second.days and first.end == second.start
            if follows and joined.end - joined.start in self._lengths:
                vans = min(counts[first], counts[second])
                changes.append(ShiftChange((first, second) * vans, (joined,) * vans))
        is_open = {slot: self._is_allowed(slot) for change in changes for slot in change.added}
        return [
            change
            for change in dict.fromkeys(changes)
            if Counter(change.added) != Counter(change.dropped)
            and all(is_open[s] and counts[s] + len(change.added) <= MAX_VANS for s in change.added)
        ]

    def _new_slots(self) -> Iterator[Slot]:
        length = self._lengths[0]
        apart = min(max(length, _STARTS_APART[0]), _STARTS_APART[1])
        first = self._window.start if self._window else _USUAL_START
        for days, start in product(self._groups, range(first, first + DAY_MIN, apart)):
            yield _slot(start, length, days)

    def _next_to(self, slot: Slot) -> Iterator[Slot]:
        length = self._lengths[0]
        yield from (_slot(start, length, slot.days) for start in (slot.start - length, slot.end))

    def _relocated(self, slot: Slot) -> Iterator[Slots]:
        """At quite another time: a shortest shift, or as much of a longer one at either end."""
        length = self._lengths[0]
        rest = slot.end - slot.start - length
        rests = [(_slot(s, rest, slot.days),) for s in (slot.start, slot.start + length)]
        for kept in rests if rest in self._lengths else [()] * (rest == 0):
            starts = dict.fromkeys(new.start for new in self._new_slots())
            yield from ((*kept, _slot(start, length, slot.days)) for start in starts)

    def _similar(self, slot: Slot) -> Iterator[Slot]:
        """A little sooner or later, longer or shorter at either end, or on fewer or more days."""
        length = slot.end - slot.start
        yield from (_slot(slot.start + slide, length, slot.days) for slide in _SLIDES)
        for other in self._lengths:
            if other != length:
                yield from (
                    _slot(start, other, slot.days) for start in (slot.start, slot.end - other)
                )
        if self._splits_days:
            whole = next(days for days in self._groups if slot.days[0] in days)
            choices = dict.fromkeys(
                [slot.days[::2], slot.days[1::2], whole, whole[::2], whole[1::2]]
            )
            yield from (slot._replace(days=days) for days in choices if days and days != slot.days)

    def _is_allowed(self, slot: Slot) -> bool:
        if self._window is None:
            return True
        after_opening = (slot.start - self._window.start) % DAY_MIN
        return after_opening + slot.end - slot.start <= self._window.end - self._window.start


def _slot(start: int, length: int, days: tuple[int, ...]) -> Slot:
    return Slot(start % DAY_MIN, start % DAY_MIN + length, days)
