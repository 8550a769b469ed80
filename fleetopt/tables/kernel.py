"""The backward equation of one station's chain, solved by uniformization.

Only non-negative terms are ever added, so small probabilities keep their relative accuracy.
"""

import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.threads import compiled

_MOST_EVENTS_AT_ONCE = 400.0  # exp(-400) is far from underflow
_MOST_TERMS = 1024
_NEGLIGIBLE = 1e-3  # share of a step's tolerance below which the topmost states are dropped


@compiled
def backward(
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
    Truncation changes no entry by more than about `tolerance`.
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
    value, this, following = np.zeros(room + 2), np.zeros(room + 2), np.zeros(room + 2)
    weights = np.zeros(_MOST_TERMS)
    size = 0 if unlimited else room
    allowed = tolerance / max(steps, 1)
    stay = 1.0 if carry_on else 0.0

    for step in range(steps - 1, -1, -1):
        events = down[step] + up[step]
        if events > 0:
            p_down, p_up = down[step] / events, up[step] / events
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
                for s in range(1, size + 1):
                    this[s] = weights[terms] * value[s]
                later = weights[terms]
                for term in range(terms - 1, -1, -1):  # Horner's scheme
                    this[0] = price_empty * later + stay * this[1]
                    this[size + 1] = 0.0 if unlimited else price_full * later + stay * this[size]
                    weight = weights[term]
                    for s in range(size):
                        following[s + 1] = (
                            p_down * this[s] + p_up * this[s + 2] + weight * value[s + 1]
                        )
                    this, following = following, this
                    later += weight
                for s in range(1, size + 1):
                    value[s] = this[s]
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
