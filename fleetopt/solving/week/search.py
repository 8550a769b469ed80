"""Search among sizes and shifts, by going back and forth across the target.

While the aim wants more, the search makes the change that saves most riders for its money. Else it
makes the one that saves most money for its riders. It never returns to where it has been, so it
trades docks for vans and back until that no longer pays. models/week.md has more.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetopt.core.progress import detail
from fleetopt.instance.roster import most_at_work, shifts_of
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.solving.week.aim import USUAL_RETURN, Aim, Choice, Trial
from fleetopt.solving.week.shift_changes import ShiftChange, ShiftChanges, Slots
from fleetopt.solving.week.sizes import Size

_NOISE = 0.005  # a change of less than this share of the cost counts as one of so much
_FOR_EACH_VAN, _FOR_EACH_SHIFT = 0.002, 0.001  # of the cost; the optimum is flat, so prefer few
_MOST_TRIED_AGAIN = 6  # changes whose effect is remembered, in one step
_STEPS_ASTRAY = 5  # without a gain, after which the search sets out from its best again
_LOW_RETURN = 1.0  # well below the usual: what money that a change saves will surely buy
_STRIDE = 15  # levels in a change of size, which is 3%
_MOST_DOUBLINGS = 6  # of a stride that does not change the design


class Effort(NamedTuple):
    steps: int
    patience: int  # steps that may go by without a gain
    changes_shifts: bool = True


WIDE, NEAR = Effort(steps=100, patience=25), Effort(steps=30, patience=8)


class Search:
    """`lost_by` walks a design with some shifts, and gives the riders lost for each one served."""

    def __init__(
        self,
        design_of: Callable[[Size], Solution | None],
        sites: SiteLimits,
        shift_changes: ShiftChanges | None,
        lost_by: Callable[[Solution, Slots], float],
        stop: StopRule,
    ) -> None:
        self._design_of, self._sites, self._shift_changes = design_of, sites, shift_changes
        self._lost_by, self._stop = lost_by, stop
        self.trials: dict[Choice, Trial] = {}
        # Each change, when last tried: its effect on the logarithms of the cost and the loss.
        self._effects: dict[Hashable, tuple[float, float]] = {}

    def trial(self, choice: Choice) -> Trial | None:
        if choice not in self.trials:
            if (design := self._design_of(choice.size)) is None:
                return None
            shifts, burden = shifts_of(choice.slots), 0.0
            cost = self._sites.with_shifts(shifts).money.total(design.vehicles, design.docks)
            if self._shift_changes:
                burden = _FOR_EACH_VAN * most_at_work(shifts) / self._shift_changes.vans
                burden += _FOR_EACH_SHIFT * len(shifts)
            lost = self._lost_by(design, choice.slots)
            self.trials[choice] = Trial(choice, design, cost, lost, burden)
        return self.trials[choice]

    def again(self, other: Trial) -> Trial:
        """Another search's trial, by this one's walk."""
        return self.trial(other.choice) or other

    def best(self, aim: Aim) -> Trial | None:
        return min(filter(aim.is_met, self.trials.values()), key=aim.rank, default=None)

    def is_out_of_time(self, aim: Aim) -> bool:
        """Past the time limit, any trial that meets the aim will do."""
        return self._stop.is_due and self.best(aim) is not None

    def run(self, here: Trial, aim: Aim, effort: Effort) -> Trial:
        """Returns the most promising trial."""
        visited, best, idle_steps = {_essence(here)}, here, 0
        for _ in range(effort.steps):
            if idle_steps >= effort.patience or self.is_out_of_time(aim):
                break
            if idle_steps and idle_steps % _STEPS_ASTRAY == 0:
                here = best
            if (there := self._step(here, aim, effort, visited)) is None:
                if here is best:
                    break
                here, idle_steps = best, idle_steps + 1
                continue
            visited.add(_essence(here := there))
            promise, before = aim.promise(self.trials.values()), best
            best = min(self.trials.values(), key=promise)
            idle_steps = 0 if promise(best) < promise(before) - _NOISE / 5 else idle_steps + 1
            served = 1 / (1 + best.lost)
            detail(f"so far, {best.cost:,.0f} would serve about {served:.1%}")
        return best

    def _step(self, here: Trial, aim: Aim, effort: Effort, visited: set[Hashable]) -> Trial | None:
        """Try the changes that are new, and of the others those that did best when last tried."""
        wants_more, changes = aim.shortfall(here) > 0, dict(self._changes(here, aim, effort))
        remembered = {
            c: _merit(*self._effects[c], wants_more) for c in changes if c in self._effects
        }
        best, best_merit, tried_again = None, 0.0, 0
        for change in sorted(changes, key=lambda each: -remembered.get(each, math.inf)):
            if change in remembered:
                if best and (remembered[change] <= best_merit or tried_again >= _MOST_TRIED_AGAIN):
                    break
                tried_again += 1
            if (there := changes[change]()) is None:
                continue
            dearer = there.log_cost - here.log_cost + there.burden - here.burden
            self._effects[change] = dearer, math.log(there.lost / here.lost)
            merit = _merit(*self._effects[change], wants_more)
            if merit > best_merit and _essence(there) not in visited:
                best, best_merit = there, merit
        return best

    def _changes(
        self, here: Trial, aim: Aim, effort: Effort
    ) -> Iterator[tuple[Hashable, Callable[[], Trial | None]]]:
        """Each change that may lead the right way, under a name that it has in every step."""
        short = aim.shortfall(here)
        way, far = 1 if short > 0 else -1, 2 ** min(int(3 * abs(short)), 3)
        for axis, stride in (("spend", way * far), ("fill", far), ("fill", -far)):
            resize = partial(self.resized, here, axis, stride * _STRIDE)
            yield (axis, stride), resize
        if self._shift_changes and effort.changes_shifts:
            size, slots = here.choice
            for change in self._shift_changes.of(slots):
                if way * _added_hours(change) >= 0:
                    yield change, partial(self.trial, Choice(size, change.applied(slots)))

    def resized(self, here: Trial, axis: str, stride: int) -> Trial | None:
        """A small system may need a longer stride to gain or lose one vehicle or dock."""
        size, slots = here.choice
        for doubling in range(_MOST_DOUBLINGS + 1):
            other = size._replace(**{axis: getattr(size, axis) + stride * 2**doubling})
            if (design := self._design_of(other)) is None:
                return None
            if _sizes(design) != _sizes(here.design):
                return self.trial(Choice(other, slots))
        return None


def _merit(dearer: float, worse: float, wants_more: bool) -> float:
    """Riders saved for the money, or money saved for the riders. Above 0 if it leads that way."""
    if wants_more:
        return (_LOW_RETURN * max(-dearer, 0) - worse) / max(dearer, _NOISE)
    return -dearer / max(worse, USUAL_RETURN * _NOISE)


def _added_hours(change: ShiftChange) -> float:
    dropped, added = (sum(slot.hours_a_week for slot in slots) for slots in change)
    return added - dropped


def _essence(trial: Trial) -> Hashable:
    return _sizes(trial.design), trial.choice.slots


def _sizes(design: Solution) -> bytes:
    return np.concatenate([design.vehicles, design.docks]).tobytes()
