"""Compute a cost below which no design meets the budget. models/floor.md has the argument."""

import numpy as np

from fleetopt.sizing.money import Money
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tails

_EXACT_UP_TO_LEVELS = 3000


def cost_floor(tables: PoissonTables, money: Money, budget: float) -> float:
    # The little extra room keeps the tables' own tolerance from lifting the floor too high.
    allowed = budget / (1 - budget) * (1 + 1e-6)
    vehicles, free = (_least_total(tails, allowed) for tails in tables.floor_tails)
    return (money.vehicle.yearly + money.dock.yearly) * vehicles + money.dock.yearly * free


def _least_total(tails: Tails, allowed: float) -> int:
    """The least sum of levels whose risks add up to at most `allowed`, or a bound below it."""
    first = tails.first_at_most(allowed)
    risks = [tails[station][level:] for station, level in enumerate(first)]
    if sum(map(len, risks)) <= _EXACT_UP_TO_LEVELS:
        least = np.zeros(1)
        for risk in risks:
            merged = np.full(len(least) + len(risk) - 1, np.inf)
            for level, value in enumerate(risk):
                window = merged[level : level + len(least)]
                np.minimum(window, least + value, out=window)
            least = merged
    else:
        # Largest drops first, in any order: exact where the tails are convex, else too low.
        drops = np.sort(np.concatenate([-np.diff(risk) for risk in risks]))
        least = np.append(0, np.cumsum(drops))[::-1]
    return int(first.sum() + np.argmax(least <= allowed))
