"""Vans at work: each takes its turn on reaching a station, and does what the policy says."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.policy import Plan, Policy, Rules, Turn, Visit
from fleetopt.vans.shifts import Spell
from fleetopt.vans.work import Stop

_WAIT_MIN = 10.0  # a van with nothing to do looks again after so long
_LEAST_TURN_MIN = 0.25  # so that time passes where stops and driving take none


@dataclass
class _Van:
    number: int
    spells: deque[Spell] = field(default_factory=deque)  # the first is under way, or next
    turn: float = math.inf
    is_out: bool = False  # it has left the depot in this spell
    station: int = -1  # where its next turn is
    driven_min: float | None = None  # to there, unless it is waiting
    load: int = 0
    visits: Sequence[Visit] = ()  # those that it still means to make


class Crew:
    """The vans' places, loads and plans, and the stops that they have made."""

    def __init__(self, rules: Rules, policy: Policy, docks: Ints, depot: int, spares: int) -> None:
        self._rules, self._policy, self._docks, self._depot = rules, policy, docks, depot
        self._spares = spares
        self._midnight = 0.0  # policies and stops count minutes from here
        self._vans: dict[int, _Van] = {}
        self.stops: list[Stop] = []

    def assign(self, spells: Iterable[Spell]) -> None:
        """Add work, in order of time. A van works through from one spell into the next."""
        for spell in spells:
            van = self._vans.setdefault(spell.van, _Van(spell.van))
            if van.spells and van.spells[-1].end >= spell.start:
                spell = spell._replace(start=van.spells.pop().start)
            van.spells.append(spell)
            van.turn = van.spells[0].start

    @property
    def next_turn(self) -> float:
        return min((van.turn for van in self._vans.values()), default=math.inf) - self._midnight

    @property
    def load(self) -> int:
        return sum(van.load for van in self._vans.values())

    def start_day(self, midnight: float) -> None:
        self._midnight, self.stops = midnight, []

    def take_turn(self, stock: Ints, level: Floats | None = None) -> None:
        """The next van changes the stock. Where that is out of date, `level` is its forecast."""
        van = min(self._vans.values(), key=lambda van: (van.turn, van.number))
        if van.turn >= van.spells[0].end:
            self._go_home(van)
            return
        if not van.is_out:
            van.station = self._depot
        plan = self._policy(self._turn(van, stock, stock if level is None else level))
        if not van.is_out:
            self._leave_depot(van, plan)
        van.visits, busy = plan.visits, 0.0
        if van.visits and van.visits[0].station == van.station:
            change, van.visits = van.visits[0].change, van.visits[1:]
            stock[van.station] += change
            self._record(van, change)
            busy = self._rules.stop_min + self._rules.handling_min * abs(change)
        elif van.driven_min is not None:
            self._record(van, 0)
        self._drive_on(van, busy)

    def _turn(self, van: _Van, stock: Ints, level: Floats | Ints) -> Turn:
        level, can_take, can_leave = level.astype(float), stock.copy(), self._docks - stock
        for other in self._vans.values():
            for station, change in other.visits if other is not van else ():
                level[station] += change
                (can_leave if change > 0 else can_take)[station] -= abs(change)
        return Turn(
            minute=van.turn - self._midnight,
            until=van.spells[0].end - self._midnight,
            station=van.station,
            load=van.load,
            spares=0 if van.is_out else min(self._spares, self._rules.capacity - van.load),
            is_sent=bool(van.visits),
            docks=self._docks,
            level=level,
            can_take=np.maximum(np.minimum(can_take, self._docks), 0),
            can_leave=np.maximum(can_leave, 0),
        )

    def _leave_depot(self, van: _Van, plan: Plan) -> None:
        self._spares -= plan.spares
        van.load += plan.spares
        van.is_out = True
        self._record(van, 0)

    def _record(self, van: _Van, change: int) -> None:
        van.load -= change
        driven, van.driven_min = van.driven_min or 0.0, None
        minute = van.turn - self._midnight
        self.stops.append(Stop(van.number, van.station, minute, change, van.load, driven))

    def _drive_on(self, van: _Van, busy: float) -> None:
        if van.visits:
            there = van.visits[0].station
            van.driven_min = float(self._rules.driving[van.station, there])
            van.station, busy = there, busy + van.driven_min
        elif not busy:
            busy = _WAIT_MIN
        van.turn += max(busy, _LEAST_TURN_MIN)

    def _go_home(self, van: _Van) -> None:
        """The van keeps its load, and drives back to the depot in its own time."""
        home = van.turn + self._rules.driving[van.station, self._depot]
        van.spells.popleft()
        van.turn = max(van.spells[0].start, home) if van.spells else math.inf
        van.is_out, van.visits, van.driven_min = False, (), None
