"""Bring a choice that quick walks have found to the target, by true walks."""

import math

from fleetopt.solving.week.aim import USUAL_RETURN, Aim, Trial
from fleetopt.solving.week.search import NEAR, Effort, Search
from fleetopt.solving.week.sizes import LEVEL

_CORRECTIONS = 3  # of the quick walks' losses, by a true one
_AGREEING = 0.04  # on the logarithm of their ratio; the size can make up for less
_MOST_RESIZES = 6
_NEAR_ENOUGH = 0.015  # past the target, on the logarithm of the loss; a walk's noise is as large
_LONGEST_STRIDE = 40
_MARGINS = (1.0, 1.05, 1.15, 1.4)  # on the loss
_LAST_RESORT = Effort(steps=8, patience=3, changes_shifts=False)


def tune(quick: Search, true: Search, here: Trial, aim: Aim) -> None:
    """Afterwards, `true` holds the trials to choose from."""
    ratio = 1.0
    for _ in range(_CORRECTIONS):
        before, ratio = ratio, true.again(here).lost / here.lost
        agrees = abs(math.log(ratio / before)) < _AGREEING
        if agrees or aim.lost is None or true.is_out_of_time(aim):
            break
        here = quick.run(here, aim.stricter(ratio), NEAR)
    _resize(true, true.again(here), aim)
    # Where its size cannot take that choice there, try those that quick walks say are there.
    for margin in _MARGINS:
        if true.best(aim):
            break
        stricter = aim.stricter(ratio * margin)
        here = quick.run(here, stricter, NEAR)
        checked = true.again(min(quick.trials.values(), key=stricter.rank))
        if not quick.best(stricter) and not aim.is_met(checked):
            true.run(checked, aim, _LAST_RESORT)
            break
        _resize(true, checked, aim)


def _resize(true: Search, here: Trial, aim: Aim) -> None:
    """Newton's method on the sum for the stations or, where more buys nothing, on the fleet."""
    longest, axes, returns = _LONGEST_STRIDE, ["spend", "fill"], USUAL_RETURN
    for _ in range(_MOST_RESIZES):
        short = aim.shortfall(here)
        if (aim.is_met(here) and abs(short) < _NEAR_ENOUGH) or true.is_out_of_time(aim):
            return
        past = _NEAR_ENOUGH / 2 if aim.lost is not None else -_NEAR_ENOUGH / 4
        levels = min(math.ceil(abs(short + past) / returns / LEVEL), longest)
        stride = levels if short > 0 else -levels
        there = next(filter(None, (true.resized(here, axis, stride) for axis in axes)), None)
        if there is None:
            return
        if short * aim.shortfall(there) < 0:
            longest = max(levels // 2, 1)
        elif abs(aim.shortfall(there)) > abs(short) / 2:
            returns /= 2
        here = there
