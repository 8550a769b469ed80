"""The look-ahead policy: of all tours for the time ahead, the one that saves the most riders."""

from itertools import accumulate
from typing import NamedTuple

from fleetopt.vans.policy import Plan, Rules, Turn, Visit
from fleetopt.vans.shortlist import shortlist
from fleetopt.vans.tour_search import MINUTE_PRICE, Search, best_tour
from fleetopt.vans.worth import Worth

_LATER_PACE = 0.5  # a minute that a tour spares is worth this share of the best stop's


class Effort(NamedTuple):
    stations: int  # on the shortlist
    search: Search


# A van that sees the stock at each stop gains nothing measurable from a longer or finer search.
LIVE = Effort(12, Search(minutes=60.0, time_cells=12, load_cells=7, is_live=True))
# Tours that are handed to drivers are planned once, and must fit the stock that was given.
IN_ADVANCE = Effort(32, Search(minutes=120.0, time_cells=40, load_cells=21, is_live=False))


class LookAhead:
    def __init__(self, rules: Rules, worth: Worth, effort: Effort) -> None:
        self._rules, self._worth, self._effort = rules, worth, effort
        # Where stations lie far apart, a tour must last long enough to fetch and bring a load.
        one_leg = float(rules.driving.max()) + rules.stop_min + rules.handling_min * rules.capacity
        usual = effort.search.minutes
        self._lengths = [usual, 2 * one_leg] if 2 * one_leg > usual else [usual]

    def __call__(self, turn: Turn) -> Plan:
        visits = self._tour(turn)
        spares = self._spares(turn, visits) if turn.spares else 0
        # A live van may yet change its mind, so it claims only the station that it goes to next.
        if self._effort.search.is_live:
            visits = visits[: 2 if visits and visits[0].station == turn.station else 1]
        return Plan(visits, spares)

    def _tour(self, turn: Turn) -> list[Visit]:
        stations, pace = shortlist(self._rules, self._worth, turn, self._effort.stations)
        for minutes in self._lengths if pace > MINUTE_PRICE / 2 else ():
            search = self._effort.search._replace(minutes=minutes, pace=_LATER_PACE * pace)
            stops = best_tour(self._rules, self._worth, turn, stations, search)
            if len(stops):
                return [Visit(*stop) for stop in stops.tolist()]
        return []

    def _spares(self, turn: Turn, visits: list[Visit]) -> int:
        """What the tour needs; a live van has a whole shift ahead, and takes all that fits."""
        loads = list(accumulate((-visit.change for visit in visits), initial=turn.load))
        if self._effort.search.is_live:
            return min(turn.spares, self._rules.capacity - max(loads))
        return max(-min(loads), 0)
