"""Find how many riders a design loses with some shifts, for each one that it serves."""

from collections.abc import Hashable
from dataclasses import replace

from fleetopt.core.hours import DAY_MIN
from fleetopt.evaluation.holdout import Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.quick_walk import QuickWalk
from fleetopt.instance.roster import shifts_of
from fleetopt.instance.settings import Vans
from fleetopt.sizing.problem import Solution
from fleetopt.solving.week.shift_changes import Slots

_NEXT_TO_NONE = 1e-9  # riders, in place of none, so that a loss has a logarithm


class Walks:
    """A true walk is that of `evaluate`. A quick one has simpler vans, and serves only to steer."""

    def __init__(self, holdout: Holdout, vans: Vans, may_have_vans: bool) -> None:
        # Drawn days are fewer where vans work, and every walk must have the same.
        self._any_vans = replace(vans, shifts={"0-24": int(may_have_vans)})
        self._days = holdout.days(self._any_vans)
        self.holdout, self._vans = replace(holdout, recorded=self._days), vans
        self.riders = int(self._days.riders.sum())
        self._quick: QuickWalk | None = None
        self._kept: dict[Hashable, Outcome] = {}
        self._quickly_lost: dict[Hashable, int] = {}

    def vans(self, slots: Slots) -> Vans:
        return replace(self._vans, shifts=shifts_of(slots))

    def outcome(self, design: Solution, slots: Slots) -> Outcome:
        key = _key(design, slots)
        outcome = self._kept.get(key) or self.holdout.replay(
            design.vehicles, design.docks, self.vans(slots)
        )
        if outcome.vans:  # without vans, a walk is sooner made again
            self._kept[key] = outcome
        return outcome

    def true(self, design: Solution, slots: Slots) -> float:
        outcome = self.outcome(design, slots)
        return _odds(self.riders - int(outcome.served_riders.sum()), self.riders)

    def quick(self, design: Solution, slots: Slots) -> float:
        if self._quick is None:
            dispatcher = self.holdout.known.dispatcher(self._any_vans)
            if dispatcher is None or self._days.horizon != DAY_MIN:
                return self.true(design, slots)
            self._quick = QuickWalk(self._days, dispatcher, self.holdout.carry_over)
        if (key := _key(design, slots)) not in self._quickly_lost:
            lost = self._quick.riders_lost(design.vehicles, design.docks, shifts_of(slots))
            self._quickly_lost[key] = lost
        return _odds(self._quickly_lost[key], self._quick.riders)


def _key(design: Solution, slots: Slots) -> Hashable:
    return design.vehicles.tobytes(), design.docks.tobytes(), slots


def _odds(lost: int, riders: int) -> float:
    return max(lost, _NEXT_TO_NONE) / max(riders - lost, 0.5)
