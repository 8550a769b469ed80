"""Keep the vans' clocks, loads and claims, in compiled code.

A van has a turn whenever it reaches a station or is done there. It then carries out the first
call of whatever plan a policy has made.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.policy import Board, Plan, Rules, Turn
from fleetopt.vans.shifts import Shift
from fleetopt.vans.work import STOP

WAIT_MIN = 10.0  # a van with nothing to do looks again after so long
LEAST_TURN_MIN = 0.1  # so that time passes where stops and driving take none
MOST_STOPS_A_TURN = 2  # leaving the depot, and a stop there
_NO_DRIVE = -1.0
_ROOM_FOR_CALLS = 40  # the most in a built-in policy's plan
_ROOM_FOR_STOPS = 2048

_VAN = np.dtype(
    [
        ("shift", "i8"),  # under way, or next
        ("last_shift", "i8"),
        ("station", "i8"),  # where its next turn is
        ("driven", "f8"),  # minutes to there, unless it stood there already
        ("load", "i8"),
        ("calls", "i8"),  # in its plan
        ("calls_made", "i8"),
        ("spares", "i8"),  # that its plan leaves the depot with
        ("must_return", "?"),
        ("is_out", "?"),  # it has left the depot in this shift
        ("is_homeward", "?"),
        ("is_resting", "?"),  # it makes no stop, whatever the plan
        ("has_stopped", "?"),  # in its last turn
    ],
    align=True,
)
_STATE = np.dtype(
    [("day", "i8"), ("midnight", "f8"), ("spares", "i8"), ("stops", "i8"), ("fleet", "i8")]
)


class Standing(NamedTuple):
    """A van that is out already: it has its first turn at a station, after a drive to there."""

    station: int
    load: int
    driven_min: float
    must_return: bool


class Crew(NamedTuple):
    """Vans that `must_return` are back by the end of each shift, and their loads join the spares.

    No stop is made after the minute `last`, but a van that has set out for the depot gets there.
    """

    rules: Rules
    board: Board
    depot: int
    last: float
    shifts: Floats  # start and end, van by van, in minutes from the crew's first midnight
    next_turns: Floats  # by van, in the same minutes
    vans: NDArray[Any]
    calls: Ints  # by van: its plan's stations and changes
    log: NDArray[Any]  # the latest stops
    state: NDArray[Any]  # one record

    def place(self, number: int, standing: Standing) -> None:
        """Open a van's tour away from the depot and its spares."""
        van, driven = self.vans[number], standing.driven_min
        van["station"], van["load"] = standing.station, standing.load
        van["driven"], van["must_return"], van["is_out"] = driven, standing.must_return, True
        _record(self, number, round(self.next_turns[number] - driven, 9), 0)

    def snapshot(self, number: int) -> Turn:
        """A van's turn for a policy that is not compiled, which may keep or change it."""
        facts = turn_of(self, number)[:-1]
        plain: list[Any] = [np.asarray(fact).item() for fact in facts]
        return Turn._make([*plain, Board._make(each.copy() for each in self.board)])

    def with_plan(self, number: int, plan: Plan) -> "Crew":
        """Takes the plan of a policy that is not compiled."""
        crew, count = self, len(plan.calls)
        if count > self.calls.shape[1]:
            crew = self._replace(calls=np.pad(self.calls, ((0, 0), (0, count), (0, 0))))
        crew.calls[number, :count] = np.reshape(plan.calls, (count, 2))
        crew.vans["calls"][number], crew.vans["spares"][number] = count, plan.spares
        return crew

    def take_log(self) -> NDArray[Any]:
        stops = self.log[: self.state["stops"][0]].copy()
        self.state["stops"] = 0
        return stops


def new_crew(
    rules: Rules,
    docks: Ints,
    stock: Ints,
    depot: int,
    spares: int,
    shifts: Iterable[Shift],
    must_return: bool,
    last: float = math.inf,
) -> Crew:
    """At the depot. It changes `stock` as it works."""
    rows = np.array(sorted((s.van, s.start, s.end) for s in shifts), dtype=float).reshape(-1, 3)
    count = int(rows[:, 0].max(initial=0)) + 1
    first_shifts = np.searchsorted(rows[:, 0], np.arange(count + 1))
    vans = np.zeros(count, _VAN)
    vans["shift"], vans["last_shift"] = first_shifts[:-1], first_shifts[1:] - 1
    vans["station"], vans["driven"], vans["must_return"] = depot, _NO_DRIVE, must_return
    starts = np.append(rows[:, 1], np.inf)[first_shifts[:-1]]
    to_take, to_leave = np.zeros((2, len(docks)), dtype=np.int64)
    return Crew(
        rules=rules,
        board=Board(docks, stock, np.zeros(len(docks)), to_take, to_leave),
        depot=depot,
        last=float(last),
        shifts=rows[:, 1:].copy(),
        next_turns=np.where(np.diff(first_shifts) > 0, starts, np.inf),
        vans=vans,
        calls=np.zeros((count, _ROOM_FOR_CALLS, 2), dtype=np.int64),
        log=np.empty(_ROOM_FOR_STOPS + count, STOP),
        state=np.array([(0, 0.0, spares, 0, stock.sum() + spares)], _STATE),
    )


@compiled_inner
def begin_turn(crew: Crew, number: int) -> bool:
    """Whether the van needs a plan. If not, its turn is over."""
    van, now = crew.vans[number], crew.next_turns[number]
    _claim(crew.board, crew.calls, number, van["calls_made"], van["calls"], -1)
    van["calls"] = van["calls_made"] = 0
    if not van["is_homeward"] and now < crew.shifts[van["shift"], 1]:
        if now >= crew.last:
            crew.next_turns[number] = np.inf
        return now < crew.last
    # Its shift is over. A van that need not return keeps its load, and drives back only now.
    if van["is_homeward"]:
        crew.state[0]["spares"] += van["load"]
        van["load"] = 0
        _record(crew, number, now, 0)
    back = now + crew.rules.home[van["station"]]
    van["station"], van["driven"] = crew.depot, _NO_DRIVE
    van["is_out"] = van["is_homeward"] = van["has_stopped"] = False
    van["shift"] += 1
    is_done = van["shift"] > van["last_shift"]
    crew.next_turns[number] = np.inf if is_done else max(crew.shifts[van["shift"], 0], back)
    return False


@compiled_inner
def turn_of(crew: Crew, number: int) -> Turn:
    van, midnight = crew.vans[number], crew.state[0]["midnight"]
    end = _last_minute(crew.shifts, van)
    spares = min(crew.state[0]["spares"], crew.rules.capacity - van["load"])
    return Turn(
        number,
        crew.next_turns[number] - midnight,
        min(end, crew.last) - midnight,
        end - midnight if van["must_return"] else np.inf,
        van["station"],
        van["load"],
        0 if van["is_out"] else spares,
        van["driven"] != _NO_DRIVE,
        van["has_stopped"],
        crew.state[0]["fleet"],
        crew.board,
    )


@compiled_inner
def carry_out(crew: Crew, number: int) -> int:
    """Make the plan's first call, set out for it, or wait. Returns the change to the stock."""
    van, now, rules = crew.vans[number], crew.next_turns[number], crew.rules
    van["calls"] *= not van["is_resting"]
    has_calls, goal = van["calls"] > 0, crew.calls[number, 0, 0]
    if has_calls and not van["is_out"]:
        crew.state[0]["spares"] -= van["spares"]
        van["load"] += van["spares"]
        van["is_out"] = True
        _record(crew, number, now, 0)
    van["has_stopped"] = has_calls and goal == van["station"]
    change = crew.calls[number, 0, 1] if van["has_stopped"] else 0
    if van["has_stopped"] or van["driven"] != _NO_DRIVE:  # or else it came in vain
        _record(crew, number, now, change)
    if not has_calls:
        is_late = now + WAIT_MIN + rules.home[van["station"]] > _last_minute(crew.shifts, van)
        van["is_homeward"] = van["must_return"] and van["is_out"] and is_late
        goal = crew.depot

    busy = WAIT_MIN
    if van["has_stopped"]:
        crew.board.stock[goal] += change
        van["calls_made"] = 1
        busy = rules.stop_min + rules.handling_min * abs(change)
    elif has_calls or van["is_homeward"]:
        busy = van["driven"] = rules.driving[van["station"], goal]
        van["station"] = goal
    _claim(crew.board, crew.calls, number, van["calls_made"], van["calls"], 1)
    crew.next_turns[number] = now + max(busy, LEAST_TURN_MIN)
    return change


@compiled_inner
def _last_minute(shifts: Floats, van: Any) -> float:
    """A turn may take a moment more than its work, which must not make a van come back late."""
    return shifts[van["shift"], 1] - 2 * LEAST_TURN_MIN * van["must_return"]


@compiled_inner
def _claim(board: Board, calls: Ints, number: int, first: int, end: int, sign: int) -> None:
    for call in range(first, end):
        station, change = calls[number, call, 0], calls[number, call, 1]
        board.to_leave[station] += sign * max(change, 0)
        board.to_take[station] += sign * max(-change, 0)


@compiled_inner
def _record(crew: Crew, number: int, now: float, change: int) -> None:
    van, state = crew.vans[number], crew.state[0]
    stop = crew.log[state["stops"]]
    van["load"] -= change
    stop["day"], stop["van"], stop["station"] = state["day"], number, van["station"]
    stop["arrive_min"], stop["driven_min"] = now - state["midnight"], max(van["driven"], 0.0)
    stop["change"], stop["load"] = change, van["load"]
    van["driven"] = _NO_DRIVE
    state["stops"] += 1
