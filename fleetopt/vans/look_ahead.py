"""Send a van on the tour that saves the most riders, through a shortlist of stations."""

import math
from itertools import accumulate

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.vans.policy import Call, Context, Plan, Policy, Rules, Sight, Turn
from fleetopt.vans.tour_search import MINUTE_PRICE, Search, best_tour
from fleetopt.vans.worth import LossTable, fill_savings, forecast

# A van that sees the stock at each stop gains nothing measurable from a longer or finer search.
LIVE = Search(stations=12, minutes=60.0, time_cells=12, load_cells=7, is_live=True, half_sure=1.0)
# Tours that are handed to drivers must fit the stock that was given.
_SEARCHES = {
    Sight.LIVE: LIVE,
    Sight.ROLLING: Search(20, 90.0, time_cells=20, load_cells=11, is_live=False, half_sure=1 / 3),
    Sight.ONCE: Search(32, 120.0, time_cells=40, load_cells=21, is_live=False),
}

_LATER_PACE = 0.5  # a minute that a tour spares is worth this share of the best stop's
# Riders whom a moved vehicle may save at the other end: about a third of what moves do save.
_OTHER_END = 0.3
# Stations are ranked in four ways: where taking saves riders, where leaving does, and where
# vehicles are to be had, or to be left, at little harm.
_TO_TAKE, _TO_LEAVE, _AS_SOURCE, _AS_SINK = _RANKINGS = range(4)


def look_ahead_policy(context: Context) -> Policy:
    return LookAhead(context.rules, context.losses(), _SEARCHES[context.sight])


class LookAhead:
    def __init__(self, rules: Rules, losses: LossTable, search: Search) -> None:
        self._rules, self._losses, self._search = rules, losses, search
        # Where stations lie far apart, a tour must last long enough to fetch and bring a load.
        one_leg = float(rules.driving.max()) + rules.stop_min + rules.handling_min * rules.capacity
        self._lengths = sorted({search.minutes, max(search.minutes, 2 * one_leg)})

    def __call__(self, turn: Turn) -> Plan:
        calls = self._tour(turn)
        spares = self._spares(turn, calls) if turn.spares else 0
        # A van that may yet change its mind claims only the station that it goes to next.
        if self._search.half_sure < math.inf:
            calls = calls[: 2 if calls and calls[0].station == turn.station else 1]
        return Plan(calls, spares)

    def _spares(self, turn: Turn, calls: list[Call]) -> int:
        """What the tour needs; a live van has a whole shift ahead, and takes all that fits."""
        loads = list(accumulate((-call.change for call in calls), initial=turn.load))
        if self._search.is_live:
            return min(turn.spares, self._rules.capacity - max(loads))
        return max(-min(loads), 0)

    def _tour(self, turn: Turn) -> list[Call]:
        rules, losses = self._rules, self._losses
        merit = np.zeros((len(_RANKINGS), len(turn.docks)))
        savings = np.zeros(2 * rules.capacity + 1)
        pace = _fill_merit(merit, savings, rules, losses, turn)
        if pace <= MINUTE_PRICE / 2:
            return []
        stations = np.zeros(self._search.stations + 1, np.int64)
        stations = stations[: _fill_shortlist(stations, merit, turn.station)]
        for minutes in self._lengths:
            search = self._search._replace(minutes=minutes, pace=_LATER_PACE * pace)
            if calls := best_tour(rules, losses, turn, stations, search):
                return calls
        return []


@compiled_lean
def _fill_merit(
    merit: Floats, savings: Floats, rules: Rules, losses: LossTable, turn: Turn
) -> float:
    """Under each ranking, each station's riders a minute if the van went straight there.

    Returns the pace: the most riders a minute that any one stop saves.
    """
    pace = 0.0
    for station in range(len(turn.docks)):
        docks, arrival = turn.docks[station], turn.minute + rules.driving[turn.station, station]
        if arrival + rules.stop_min > min(turn.until, turn.back_by - rules.home[station]):
            continue
        level = forecast(losses, station, docks, turn.level[station], turn.minute, arrival)
        stock = int(level + 0.5)
        changes = range(-min(rules.capacity, stock), min(rules.capacity, docks - stock) + 1)
        fill_savings(savings, losses, station, docks, stock, arrival, changes)
        for change in changes:
            # The added minute keeps the ratio finite where a stop takes no time.
            minutes = arrival - turn.minute + rules.stop_min + rules.handling_min * abs(change) + 1
            own, other_end = (_TO_LEAVE, _AS_SINK) if change > 0 else (_TO_TAKE, _AS_SOURCE)
            in_all = savings[change] + _OTHER_END * abs(change)
            merit[own, station] = max(merit[own, station], savings[change] / minutes)
            merit[other_end, station] = max(merit[other_end, station], in_all / minutes)
        pace = max(pace, max(merit[_TO_TAKE, station], merit[_TO_LEAVE, station]))
    return pace


@compiled_lean
def _fill_shortlist(stations: Ints, merit: Floats, own: int) -> int:
    """After the van's own station, the rankings take turns to add their best. Returns the count."""
    rankings, count, chosen = len(merit), 0, own
    for pick in range(rankings * (len(stations) - 1)):
        if chosen >= 0:
            stations[count] = chosen
            count += 1
            for ranking in range(rankings):
                merit[ranking, chosen] = 0
        if count == len(stations):
            break
        chosen, best, ranking = -1, 0.0, pick % rankings
        for station in range(merit.shape[1]):
            if merit[ranking, station] > best:
                chosen, best = station, merit[ranking, station]
    return count
