"""Solve the backward equation of one station's chain, by uniformization.

Only non-negative terms are ever added, so small probabilities keep their relative accuracy.
"""

import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled

_MOST_EVENTS_AT_ONCE = 400.0  # exp(-400) is far from underflow
_MOST_TERMS = 1024
_LANES = 8
_NEGLIGIBLE = 1e-3  # share of a step's tolerance below which the topmost states are dropped


@compiled
def _add_series(
    value: Floats,
    scratch: tuple[Floats, Floats],
    size: int,
    weights: Floats,
    terms: int,
    chances: tuple[float, float],
    walls: tuple[float, float, float, float],
) -> None:
    """Carry `value` back over one piece of a step: Horner's scheme, two terms at a time."""
    (even, odd), (p_down, p_up) = scratch, chances
    price_empty, stay_empty, price_full, stay_full = walls
    # Whole vectors are quicker than a remainder; what lands beyond the wall is never read back.
    cells = (size + _LANES - 1) // _LANES * _LANES
    terms += terms % 2
    later = weights[terms]
    for s in range(size):
        even[s + 1] = later * value[s + 1]
    for term in range(terms - 1, 0, -2):
        even[0] = price_empty * later + stay_empty * even[1]
        even[size + 1] = price_full * later + stay_full * even[size]
        weight = weights[term]
        for s in range(cells):
            odd[s + 1] = p_down * even[s] + p_up * even[s + 2] + weight * value[s + 1]
        later += weight
        odd[0] = price_empty * later + stay_empty * odd[1]
        odd[size + 1] = price_full * later + stay_full * odd[size]
        weight = weights[term - 1]
        for s in range(cells):
            even[s + 1] = p_down * odd[s] + p_up * odd[s + 2] + weight * value[s + 1]
        later += weight
    for s in range(size):
        value[s + 1] = even[s + 1]


@compiled
def carry_back(
    last: Floats,
    down: Floats,
    up: Floats,
    taken: Ints,
    brought: Ints,
    docks: int,
    price_empty: float,
    price_full: float,
    carry_on: bool,
    tolerance: float,
) -> Floats:
    """For each starting stock, the expected price paid for events that meet a wall.

    `down` and `up` are each step's expected events. The first wall ends the day, which makes
    the result a probability, unless `carry_on`, which makes it a count of lost trips. With
    `docks` below 0 there is no upper wall, and the result is 0 beyond the returned range.
    Truncation changes no entry by more than about `tolerance`. Between two walls, `last` may
    give the price still to come for each stock at the end; empty, it stands for zeros.
    """
    steps = len(down)
    unlimited = docks < 0
    room = docks + 1
    if unlimited:
        total, planned = 0.0, 0
        for step in range(steps):
            total += down[step]
            planned += taken[step]
        # Bernstein's inequality puts the chance of more events than this below exp(-98).
        room = int(total + 14.0 * math.sqrt(total)) + 70 + planned
    # Stock s sits at index s + 1, between two cells that stand for the walls.
    cells = room + 2 + _LANES
    value, this, spare = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    for s in range(len(last)):
        value[s + 1] = last[s]
    weights = np.zeros(_MOST_TERMS)
    size = 0 if unlimited else room
    allowed = tolerance / max(steps, 1)
    stay = 1.0 if carry_on else 0.0
    walls = (price_empty, stay, 0.0, 0.0) if unlimited else (price_empty, stay, price_full, stay)

    for step in range(steps - 1, -1, -1):
        events = down[step] + up[step]
        if events > 0:
            chances = down[step] / events, up[step] / events
            pieces = int(events / _MOST_EVENTS_AT_ONCE) + 1
            mean = events / pieces
            weights[0] = math.exp(-mean)
            terms = 0
            while terms < _MOST_TERMS - 1:
                weights[terms + 1] = weights[terms] * mean / (terms + 1)
                if terms >= max(1.0, 1.2 * mean) and 6 * weights[terms + 1] * pieces < allowed:
                    break
                terms += 1
            for _ in range(pieces):
                if unlimited:
                    size = min(size + terms, room)
                _add_series(value, (this, spare), size, weights, terms, chances, walls)
                while unlimited and size > 0 and value[size] * pieces < _NEGLIGIBLE * allowed:
                    value[size] = 0.0
                    size -= 1

        if taken[step] > 0 or brought[step] > 0:
            before = min(size + taken[step], room) if unlimited else size
            for s in range(before):
                after = max(s - taken[step], 0) + brought[step]
                if s < taken[step] and not carry_on:
                    this[s + 1] = price_empty
                elif after < size:
                    this[s + 1] = value[after + 1]
                elif unlimited:
                    this[s + 1] = 0.0
                else:
                    this[s + 1] = value[size] if carry_on else price_full
            size = before
            for s in range(1, size + 1):
                value[s] = this[s]

    result = np.zeros(size + 1 if unlimited else size)
    for s in range(size):
        result[s] = value[s + 1]
    return result


def load() -> None:
    """The first call of any kernel makes numba set itself up, which takes a while."""
    rates, moves = np.zeros(1), np.zeros(1, dtype=np.int64)
    carry_back(rates, rates, rates, moves, moves, 0, 1.0, 1.0, False, 1.0)
