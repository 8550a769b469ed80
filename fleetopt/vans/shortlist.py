"""The few stations that a van's next tour is made from."""

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled
from fleetopt.vans.policy import Rules, Turn
from fleetopt.vans.worth import Worth, fill_savings, forecast

# Riders whom a moved vehicle may save at the other end: about a third of what moves do save.
_OTHER_END = 0.3
_TO_TAKE, _TO_LEAVE, _AS_SOURCE, _AS_SINK = range(4)


@compiled
def shortlist(rules: Rules, worth: Worth, turn: Turn, size: int) -> tuple[Ints, float]:
    """The van's own station and the best others; and the most riders a minute that a stop saves.

    Four rankings take turns: where taking saves riders, where leaving does, and where vehicles
    are to be had, or to be left, at little harm.
    """
    merit = _merits(rules, worth, turn)
    stations, count, pace = np.zeros(size + 1, np.int64), 0, 0.0
    for station in range(len(turn.docks)):
        pace = max(pace, merit[_TO_TAKE, station], merit[_TO_LEAVE, station])
    chosen = turn.station
    for pick in range(len(merit) * size):
        if chosen >= 0:
            stations[count] = chosen
            count += 1
            for ranking in range(len(merit)):
                merit[ranking, chosen] = 0
        if count > size:
            break
        chosen, best = -1, 0.0
        for station, value in enumerate(merit[pick % len(merit)]):
            if value > best:
                chosen, best = station, value
    return stations[:count], pace


@compiled
def _merits(rules: Rules, worth: Worth, turn: Turn) -> Floats:
    """Under each ranking, each station's riders a minute if the van went straight there."""
    merit = np.zeros((4, len(turn.docks)))
    savings = np.zeros(2 * rules.capacity + 1)
    for station, docks in enumerate(turn.docks):
        arrival = turn.minute + rules.driving[turn.station, station]
        if arrival + rules.stop_min > turn.until:
            continue
        level = forecast(worth, station, docks, turn.level[station], turn.minute, arrival)
        stock = int(level + 0.5)
        changes = range(-min(rules.capacity, stock), min(rules.capacity, docks - stock) + 1)
        fill_savings(savings, worth, station, docks, stock, arrival, changes)
        for change in changes:
            # The added minute keeps the ratio finite where a stop takes no time.
            minutes = arrival - turn.minute + rules.stop_min + rules.handling_min * abs(change) + 1
            own, other_end = (_TO_LEAVE, _AS_SINK) if change > 0 else (_TO_TAKE, _AS_SOURCE)
            in_all = savings[change] + _OTHER_END * abs(change)
            merit[own, station] = max(merit[own, station], savings[change] / minutes)
            merit[other_end, station] = max(merit[other_end, station], in_all / minutes)
    return merit
