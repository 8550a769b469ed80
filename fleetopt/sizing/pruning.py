"""Lagrangian prices for the caps, and the options that those prices cannot rule out.

Under any prices, a design's objective is at least the bound plus the sum of its options'
reduced costs. Poor prices make the list longer; they never make it wrong.
"""

import math
from dataclasses import dataclass

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.menu import Menu, Options
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.solver import CuttingPlanes

_MOST_CUTS = 400
_MOST_ROUNDS = 30
_NEARBY = 0.01


@dataclass(frozen=True)
class Relaxation:
    prices: Floats
    cheapest: Floats  # each station's best priced option
    bound: float
    noise: float  # what rounding may have added to the bound
    guess: tuple[Ints, Ints] | None  # a design met on the way that seemed to keep all caps


def relax(problem: Problem, menu: Menu) -> Relaxation | None:
    """The best prices found, or None with a proof that no design keeps the caps."""
    prices: Floats = np.zeros(len(problem.caps))
    for _ in range(_MOST_ROUNDS):
        found = _best_prices(problem, menu)
        if found is None:
            return None
        previous, (prices, estimate, guess) = prices, found
        while menu.sharpen(best := menu.cheapest(problem, prices)):
            pass
        if len(best) < len(problem.sites.ids):
            return None
        cheapest = _priced(problem, prices, best)
        allowance = float(prices @ np.where(prices > 0, problem.caps, 0))
        bound = math.fsum(cheapest) - allowance
        if bound - estimate <= 1e-6 * abs(bound):
            break
        _sharpen_around(problem, menu, prices, previous)
    return Relaxation(prices, cheapest, bound, 1e-12 * (abs(bound) + allowance), guess)


def survivors(
    problem: Problem, menu: Menu, relaxation: Relaxation, margin: float
) -> tuple[Options, bool]:
    """Undominated options of reduced cost up to `margin`, and whether none was left out for it."""
    limit = relaxation.cheapest + margin + relaxation.noise
    options, is_complete = menu.within(problem, relaxation.prices, limit)
    if menu.sharpen(options):
        options, is_complete = menu.within(problem, relaxation.prices, limit)
    return undominated(problem, options), is_complete


def undominated(problem: Problem, options: Options) -> Options:
    """Of a station's options that use the same of each capped total, those that no other beats."""
    usage = problem.usage(*options.columns)
    same = [options.station, *usage[1:][np.isfinite(problem.caps[1:])]]
    change = np.abs(options.docks - problem.sites.today[options.station])
    keys = [*same, problem.objective(*options.columns), options.risk, change, options.vehicles]
    order = np.lexsort(keys[::-1])
    group = np.append(0, np.cumsum(np.diff(np.array(same)[:, order]).any(axis=0)))
    # Ranks that fall from group to group let one running minimum serve all groups.
    rank = np.unique(options.risk, return_inverse=True)[1][order] - group * len(order)
    return options[order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])]]


def _sharpen_around(problem: Problem, menu: Menu, prices: Floats, previous: Floats) -> None:
    """Loose entries make other prices look worse than they are, so the search would only creep."""
    steps = [side * _NEARBY * axis for axis in np.diag(prices) if axis.any() for side in (-1, 1)]
    if previous.any():
        steps += [further * (prices - previous) for further in (1, 3, 9)]
    for step in steps:
        nearby = prices + np.clip(step, -5 * _NEARBY * prices, 5 * _NEARBY * prices)
        if menu.sharpen(menu.cheapest(problem, nearby)):
            menu.sharpen(menu.cheapest(problem, nearby))


def _priced(problem: Problem, prices: Floats, options: Options) -> Floats:
    return problem.objective(*options.columns) + prices @ problem.usage(*options.columns)


def _best_prices(
    problem: Problem, menu: Menu
) -> tuple[Floats, float, tuple[Ints, Ints] | None] | None:
    """Kelley's cutting planes on the dual, in a box that grows while it is in the way."""
    capped = np.isfinite(problem.caps)
    caps = problem.caps[capped]
    size = np.maximum(caps, 1)
    prices, best_prices, best, guess, guess_value = np.zeros(4), np.zeros(4), -np.inf, None, np.inf
    planes, scale, box = CuttingPlanes(len(caps)), 0.0, 10.0

    def excess(options: Options) -> Floats:
        return problem.usage(*options.columns).sum(axis=1)[capped] - caps

    for _ in range(_MOST_CUTS):
        options = menu.cheapest(problem, prices)
        if len(options) < len(problem.sites.ids):
            return None
        value, over = float(problem.objective(*options.columns).sum()), excess(options)
        if (over <= 0).all() and value < guess_value:
            guess, guess_value = (options.vehicles, options.docks), value
        if (bound := value + float(prices[capped] @ over)) > best:
            best_prices, best = prices, bound
        scale = scale or value or 1.0
        if problem.budget is None:
            scale = max(scale, 1.0)
        planes.add(value / scale, over / size)
        point, hope = planes.highest(box)
        is_settled = hope * scale - best <= 1e-9 * max(abs(best), scale)
        previous, prices = prices, np.zeros(4)
        prices[capped] = point * scale / size
        if is_settled or np.array_equal(previous, prices):
            if guess_value <= best or point.max(initial=0) < box or box > 1e9:
                break
            least = excess(menu.cheapest(problem, prices, with_objective=False))
            if prices[capped] @ least > 1e-9 * (prices[capped] @ size):
                return None
            box *= 30
    return best_prices, best, guess
