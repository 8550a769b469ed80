"""Estimate the riders that a design loses with some shifts, wholly in compiled code.

Riders are walked as ever, but vans choose one stop at a time, among the nearer stations. That is
some twenty times quicker than tours. A search steers by it, and never reports it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.compiling import compiled_inner, compiled_lean
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.threads import stepping_aside
from fleetopt.evaluation.days import Days, Neighbours
from fleetopt.evaluation.events import Events, Journeys
from fleetopt.evaluation.walk import first_morning, nothing_counted
from fleetopt.evaluation.walk_kernels import Counts, Fleet, advance
from fleetopt.instance.roster import Shifts
from fleetopt.vans.crew import LEAST_TURN_MIN, WAIT_MIN
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.forecasts import Outlook
from fleetopt.vans.one_stop import best_change
from fleetopt.vans.policy import Rules
from fleetopt.vans.shifts import shifts_in_a_row
from fleetopt.vans.worth import LossTable, forecast

_NEAREST = 200  # stations that a van looks at, so that a stop takes no longer in a large city
_ENOUGH_RIDERS = 300_000  # the loss is then known to about a percent
_TABLES_KEPT = 4  # designs whose stops' worth is at hand
_NONE = -1  # no station; no load, before a van sets out; no drive, once it is done with a stop
# One for each shift of each van. Minutes count from the first midnight.
_VAN = np.dtype(
    [("turn", "f8"), ("end", "f8"), ("station", "i8"), ("load", "i8"), ("driven", "f8")]
)


class _Crew(NamedTuple):
    """The vans of one day, and what they go by."""

    vans: NDArray[Any]
    rules: Rules
    losses: LossTable
    nearest: Ints  # for each station
    is_claimed: Mask  # by a van that is on its way, or for good where no van may stop
    spares: Ints  # one number
    fleet: int
    savings: Floats  # room for `fill_savings`


class QuickWalk:
    """In a large system it ends after the first weeks, whose `riders` are enough to steer by."""

    def __init__(self, days: Days, dispatcher: Dispatcher, carry_over: bool) -> None:
        weeks = math.ceil(_ENOUGH_RIDERS / max(7 * days.riders.mean(), 1))
        self._count = min(7 * weeks, len(days))
        self.riders = int(days.riders[: self._count].sum())
        self._days, self._dispatcher, self._carry_over = days, dispatcher, carry_over
        self._rules = dispatcher.rules._replace(home=dispatcher.rules.home * dispatcher.must_return)
        driving = dispatcher.rules.driving
        self._nearest = np.argsort(driving, axis=1, kind="stable")[:, :_NEAREST].copy()
        kinds = (days.week.kinds_of(each).tolist() for each in (days.calendar, days.calendar + 1))
        self._outlooks = [Outlook(both) for both in zip(*kinds, strict=True)]
        self._tables: dict[bytes, dict[Outlook, LossTable]] = {}

    def riders_lost(self, vehicles: Ints, docks: Ints, shifts: Shifts) -> int:
        days, dispatcher, carry_over = self._days, self._dispatcher, self._carry_over
        fleet, counts = first_morning(days, vehicles, docks), nothing_counted(days)
        events = days.following_events if carry_over else days.separate_events
        riders = days.journeys, events, days.neighbours, fleet, counts, carry_over
        work = shifts_in_a_row(shifts, days.week, days.calendar)
        vans = np.array([(s.start, s.end, dispatcher.depot, _NONE, _NONE) for s in work], _VAN)
        # Those that started yesterday or today may be at work.
        first = np.searchsorted(vans["turn"], DAY_MIN * np.arange(-1, len(days) + 1))
        is_claimed, spares = dispatcher.open_docks(docks) == 0, np.array([dispatcher.spares])
        savings, reached = np.zeros(2 * dispatcher.rules.capacity + 1), (0, 0)
        size = int(np.sum(vehicles)) + dispatcher.spares
        by_day = self._losses(docks)[: self._count] if work else []
        with stepping_aside():
            for day, losses in enumerate(by_day):
                at_work = vans[first[day] : first[day + 2]]
                shared = self._nearest, is_claimed, spares, size, savings
                reached = _work(*riders, reached, day, _Crew(at_work, self._rules, losses, *shared))
                if not carry_over:
                    spares[0] = dispatcher.spares
        advance(*riders, days.horizon, *reached, self._count, 0.0)
        return self.riders - int(counts.served_riders[: self._count].sum())

    def _losses(self, docks: Ints) -> list[LossTable]:
        """For each day."""
        dispatcher, key = self._dispatcher, docks.tobytes()
        if (tables := self._tables.pop(key, None)) is None:
            tables = {o: dispatcher.live_context(docks, o).losses() for o in set(self._outlooks)}
        self._tables = dict([*self._tables.items(), (key, tables)][-_TABLES_KEPT:])
        return [tables[outlook] for outlook in self._outlooks]


@compiled_lean
def _work(
    journeys: Journeys,
    events: Events,
    near: Neighbours,
    fleet: Fleet,
    counts: Counts,
    carry_over: bool,
    reached: tuple[int, int],
    day: int,
    crew: _Crew,
) -> tuple[int, int]:
    """The vans' turns of one day. Returns the day and the event that the riders have reached."""
    midnight, horizon = day * DAY_MIN, float(DAY_MIN)
    vans, rules, losses, _, is_claimed, spares, _, savings = crew
    riders = journeys, events, near, fleet, counts, carry_over
    while len(vans):
        van = vans[0]
        for other in range(len(vans)):
            van = vans[other] if vans[other]["turn"] < van["turn"] else van
        minute, until = van["turn"] - midnight, van["end"] - midnight
        if minute >= DAY_MIN:
            break
        reached = advance(*riders, horizon, reached[0], reached[1], day, minute)
        here = van["station"]
        if van["load"] == _NONE:
            van["load"] = min(spares[0], rules.capacity)
            spares[0] -= van["load"]
        if minute + rules.home[here] >= until:
            spares[0] += van["load"]
            van["turn"] = np.inf
        elif van["driven"] != _NONE:
            spare_minutes = until - minute - rules.home[here]
            station = here, fleet.docks[here], fleet.stock[here], van["load"], crew.fleet
            change, _ = best_change(
                rules, losses, *station, minute, van["driven"], spare_minutes, savings
            )
            fleet.stock[here] += change
            van["load"] -= change
            busy = (change != 0) * rules.stop_min + rules.handling_min * abs(change)
            van["turn"] += busy + LEAST_TURN_MIN
            van["driven"], is_claimed[here] = _NONE, False
        else:
            there = _next_station(van, minute, until, fleet, crew)
            if there == _NONE:
                van["turn"] += WAIT_MIN
            else:
                van["station"], van["driven"] = there, rules.driving[here, there]
                is_claimed[there] = True
                van["turn"] += van["driven"]
    return reached


@compiled_inner
def _next_station(van: Any, minute: float, until: float, fleet: Fleet, crew: _Crew) -> int:
    _, rules, losses, nearest, is_claimed, _, _, savings = crew
    best, best_rate = _NONE, 0.0
    for station in nearest[van["station"]]:
        driven, docks = rules.driving[van["station"], station], fleet.docks[station]
        spare_minutes = until - minute - driven - rules.home[station]
        if is_claimed[station] or spare_minutes <= rules.stop_min:
            continue
        arrival, stock = minute + driven, float(fleet.stock[station])
        level = forecast(losses, station, docks, stock, minute, arrival)
        found = station, docks, int(level + 0.5), van["load"], crew.fleet
        _, rate = best_change(rules, losses, *found, arrival, driven, spare_minutes, savings)
        if rate > best_rate:
            best, best_rate = station, rate
    return best
