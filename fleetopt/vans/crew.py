"""Run the vans: each asks the policy what to do when it reaches or is done at a station."""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.vans.policy import Call, Policy, Rules, Turn
from fleetopt.vans.shifts import Shift
from fleetopt.vans.work import Stop

WAIT_MIN = 10.0  # a van with nothing to do looks again after so long
LEAST_TURN_MIN = 0.1  # so that time passes where stops and driving take none


class Standing(NamedTuple):
    """A van that is out already: it has its first turn at a station, after a drive to there."""

    station: int
    load: int
    driven_min: float
    must_return: bool


@dataclass
class _Van:
    number: int
    station: int  # where its next turn is
    must_return: bool
    shifts: deque[Shift] = field(default_factory=deque)  # the first is under way, or next
    is_out: bool = False  # it has left the depot in this shift
    is_homeward: bool = False
    driven_min: float | None = None  # to the station, unless it stood there already
    has_stopped: bool = False  # in its last turn
    load: int = 0
    claims: Sequence[Call] = ()


class Crew:
    """The vans' places, loads and claims, and the stops that they have made today.

    Where they `must_return`, each is back by the end of its shift, and its load joins the spares.
    No stop is made after the minute `last`, but a van that has set out for the depot gets there.
    """

    def __init__(
        self,
        rules: Rules,
        docks: Ints,
        depot: int,
        spares: int,
        shifts: Iterable[Shift],
        must_return: bool = False,
        last: float = math.inf,
    ) -> None:
        self.stops: list[Stop] = []
        self.spares = spares
        self._rules, self._docks, self._depot, self._last = rules, docks, depot, last
        self._midnight = 0.0  # policies and stops count their minutes from here
        self._to_take, self._to_leave = np.zeros((2, len(docks)), dtype=np.int64)
        self._vans: dict[int, _Van] = {}
        for shift in sorted(shifts):
            van = self._vans.setdefault(shift.van, _Van(shift.van, depot, must_return))
            van.shifts.append(shift)
        self._turns = sorted((van.shifts[0].start, van.number) for van in self._vans.values())

    @property
    def next_turn(self) -> float:
        return self._turns[0][0] - self._midnight if self._turns else math.inf

    @property
    def load(self) -> int:
        return sum(van.load for van in self._vans.values())

    def start_day(self, midnight: float, policy: Policy) -> None:
        self._midnight, self._policy, self.stops = midnight, policy, []

    def place(self, number: int, standing: Standing) -> None:
        """Open a van's tour away from the depot and its spares."""
        van = self._vans[number]
        van.station, van.load, driven, van.must_return = standing
        van.is_out = True
        minute = round(van.shifts[0].start - driven, 9)  # when it stood where it was said to
        self.stops.append(Stop(number, van.station, minute, 0, van.load, driven))

    def take_turn(self, stock: Ints, level: Floats | None = None) -> Call | None:
        """The next van may change the stock, and its forecast `level` where there is one."""
        now, number = heapq.heappop(self._turns)
        van = self._vans[number]
        self._claim(van, ())
        if van.is_homeward or now >= van.shifts[0].end:
            self._end_shift(van, now)
            return None
        if now >= self._last:
            return None
        plan = self._policy(self._turn(van, now, stock, level))
        if plan.calls and not van.is_out:
            self.spares -= plan.spares
            van.load, van.is_out = van.load + plan.spares, True
            self._record(van, now, 0)
        van.has_stopped = bool(plan.calls) and plan.calls[0].station == van.station
        if van.has_stopped:
            change = plan.calls[0].change
            stock[van.station] += change
            if level is not None:
                level[van.station] += change
            self._record(van, now, change)
            self._claim(van, plan.calls[1:])
            busy = self._rules.stop_min + self._rules.handling_min * abs(change)
        else:
            busy = self._move_on(van, now, plan.calls)
        heapq.heappush(self._turns, (now + max(busy, LEAST_TURN_MIN), number))
        return plan.calls[0] if van.has_stopped else None

    def _turn(self, van: _Van, now: float, stock: Ints, level: Floats | None) -> Turn:
        level = stock.astype(float) if level is None else level
        end, claimed = self._last_minute(van), self._to_leave - self._to_take
        return Turn(
            van=van.number,
            minute=now - self._midnight,
            until=min(end, self._last) - self._midnight,
            back_by=end - self._midnight if van.must_return else math.inf,
            station=van.station,
            load=van.load,
            spares=0 if van.is_out else min(self.spares, self._rules.capacity - van.load),
            has_arrived=van.driven_min is not None,
            has_stopped=van.has_stopped,
            docks=self._docks,
            level=level + claimed,
            claimed=claimed,
            can_take=np.maximum(np.minimum(stock, self._docks) - self._to_take, 0),
            can_leave=np.maximum(self._docks - stock - self._to_leave, 0),
        )

    def _move_on(self, van: _Van, now: float, calls: Sequence[Call]) -> float:
        """Set out for the first call, or wait; gives the minutes until the van's next turn."""
        if van.driven_min is not None:
            self._record(van, now, 0)  # it came in vain
        if calls:
            self._claim(van, calls)
            return self._drive(van, calls[0].station)
        is_late = now + WAIT_MIN + self._rules.home[van.station] > self._last_minute(van)
        van.is_homeward = van.must_return and van.is_out and bool(is_late)
        return self._drive(van, self._depot) if van.is_homeward else WAIT_MIN

    def _last_minute(self, van: _Van) -> float:
        """A turn may take a moment more than its work, which must not make a van come back late."""
        return van.shifts[0].end - 2 * LEAST_TURN_MIN * van.must_return

    def _drive(self, van: _Van, station: int) -> float:
        van.driven_min = float(self._rules.driving[van.station, station])
        van.station = station
        return van.driven_min

    def _end_shift(self, van: _Van, now: float) -> None:
        """A van that need not return keeps its load, and drives back after its shift."""
        if van.is_homeward:
            self.spares, van.load, van.is_homeward = self.spares + van.load, 0, False
            self._record(van, now, 0)
        home = now + float(self._rules.driving[van.station, self._depot])
        van.station, van.driven_min = self._depot, None
        van.is_out = van.has_stopped = False
        van.shifts.popleft()
        if van.shifts:
            heapq.heappush(self._turns, (max(van.shifts[0].start, home), van.number))

    def _claim(self, van: _Van, calls: Sequence[Call]) -> None:
        for claims, sign in ((van.claims, -1), (calls, 1)):
            for station, change in claims:
                (self._to_leave if change > 0 else self._to_take)[station] += sign * abs(change)
        van.claims = calls

    def _record(self, van: _Van, now: float, change: int) -> None:
        van.load -= change
        driven, van.driven_min = van.driven_min or 0.0, None
        minute = now - self._midnight
        self.stops.append(Stop(van.number, van.station, minute, change, van.load, driven))
