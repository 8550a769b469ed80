"""Simulate riders and vans. Replay, simulation, the search and `dispatch` all run this loop."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_inner, compiled_lean, wait_for_kernels
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.year import by_season
from fleetopt.simulation.batteries import ANY, DEPOT, FIRST_VAN, Batteries, move, set_clock
from fleetopt.simulation.choices import Choices
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import ABSENT, Deployment
from fleetopt.simulation.riders import Fleet, Street, advance
from fleetopt.simulation.tally import Tally
from fleetopt.simulation.walls import note_change
from fleetopt.vans.crew import (
    LEAST_TURN_MIN,
    MOST_STOPS_A_TURN,
    Crew,
    begin_turn,
    carry_out,
    turn_of,
)
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.own_policy import AnyPolicy, make_policy
from fleetopt.vans.planner import Planner, fill_plan
from fleetopt.vans.policies import COMPILED, DEFAULT_POLICY
from fleetopt.vans.policy import Board, Context, Policy
from fleetopt.vans.work import STOP
from fleetopt.vans.worth import LossTable, forecast, half_hour

Stops = NDArray[Any]

_DONE, _LOG_IS_FULL = -1, -2  # or else the loop pauses with the number of a van that needs a plan


class Forecast(NamedTuple):
    """In place of riders, the stock may move as it is expected to."""

    losses: LossTable
    seen: NDArray[Any]  # one number: the minute up to which it has moved


def simulate(
    days: Days,
    deployment: Deployment,
    vans: Dispatcher | None = None,
    policy: AnyPolicy = DEFAULT_POLICY,
    first_days: int | None = None,
) -> tuple[Tally, Stops]:
    """Run all days or, without a log of spells, the first few.

    Vans see the stock, and nothing of the trips.
    """
    room = 0 if first_days else _most_spells(days, deployment, vans)
    street, calendar = first_morning(days, deployment, room), days.calendar
    count, logs = min(first_days or len(days), len(days)), [np.empty(0, STOP)]
    if vans and deployment.shifts:
        docks = vans.open_docks(street.fleet.docks[: len(vans.ids)])
        vans.forecasts.refuse_oversize(docks)
        contexts, context_of_day = vans.live_contexts(docks, deployment.shifts, calendar)
        contexts = [context._replace(weights=deployment.weights) for context in contexts]
        work = crew_at_work(policy, contexts, context_of_day, street)
        for stretch in calendar.stretches[:count] if contexts else ():
            advance(street, stretch.start, -1.0)
            shifts = vans.shifts_of(deployment.shifts, calendar.part(stretch))
            crew = vans.crew(docks, street.fleet.stock[: len(docks)], shifts)
            logs.append(work(crew, stretch[:count]))
    advance(street, count, -1.0)
    return street.tally, np.concatenate(logs)


def crew_at_work(
    policy: AnyPolicy, contexts: list[Context], context_of_day: Ints, riders: Street | Forecast
) -> Callable[[Crew, range], Stops]:
    """A function that lets a crew work on some days, and returns its stops."""
    planner = None
    if isinstance(policy, str) and policy in COMPILED and contexts:
        planner = Planner.of(policy, contexts)
    asked: list[Policy] = [] if planner else [make_policy(policy, each) for each in contexts]
    street, expected = (riders, None) if isinstance(riders, Street) else (None, riders)

    wait_for_kernels()

    def work(crew: Crew, days: range) -> Stops:
        crew.state["day"], logs, paused = days.start, [], _LOG_IS_FULL
        while paused != _DONE:
            paused = take_turns(street, expected, crew, planner, context_of_day, days.stop, paused)
            if paused < 0:
                logs.append(crew.take_log())
                continue
            ask = asked[context_of_day[crew.state["day"][0]]]
            crew = crew.with_plan(paused, ask(crew.snapshot(paused)))
        return np.concatenate(logs)

    return work


@compiled_lean
def take_turns(
    street: Street | None,
    expected: Forecast | None,
    crew: Crew,
    planner: Planner | None,
    context_of_day: Ints,
    end_day: int,
    planned_for: int,
) -> int:
    """Riders go on until a van's turn comes. Without a planner, the caller makes each plan."""
    state, board, horizon = crew.state[0], crew.board, np.inf
    if street is not None:
        horizon = street.horizon
    while state["day"] < end_day:
        number, day = 0, state["day"]
        for other in range(len(crew.vans)):
            number = other if crew.next_turns[other] < crew.next_turns[number] else number
        van, minute = crew.vans[number], crew.next_turns[number] - state["midnight"]
        if minute >= horizon:
            if street is not None:
                street.tally.at_depot[day] = state["spares"]
                for other in range(len(crew.vans)):
                    street.tally.on_vans[day] += crew.vans[other]["load"]
                if street.carry_over:
                    state["fleet"] += _fleet_on(street, day + 1) - _fleet_on(street, day)
            state["day"] += 1
            state["midnight"] += horizon
            continue

        if number != planned_for:
            if state["stops"] + MOST_STOPS_A_TURN > len(crew.log):
                return _LOG_IS_FULL
            if street is not None:
                advance(street, day, minute)
            if expected is not None:
                drift_until(expected, board, min(minute, crew.last))
            needs_a_plan = begin_turn(crew, number)
            if street is not None:
                _note_loading(street.batteries, crew, number, 0, 0, minute)
            if not needs_a_plan:
                continue
            if planner is None:
                return number
            turn, calls = turn_of(crew, number), crew.calls[number]
            plan = fill_plan(calls, crew.rules, planner, context_of_day[day], turn)
            van["calls"], van["spares"] = plan
        planned_for, station = _DONE, van["station"]
        change = carry_out(crew, number)
        if street is not None:
            walls, docks = street.tally.walls, street.fleet.docks[station]
            note_change(walls, station, board.stock[station], change, docks, minute)
            _note_loading(street.batteries, crew, number, station, change, minute)
    return _DONE


@compiled_inner
def _note_loading(
    batteries: Batteries | None, crew: Crew, number: int, station: int, change: int, minute: float
) -> None:
    """What a van has just taken from the depot or left there, and then its `change` of a stock."""
    if batteries is not None:
        set_clock(batteries, minute)
        taken = batteries.places[DEPOT]["vehicles"] - crew.state[0]["spares"]
        move(batteries, DEPOT, FIRST_VAN - number, taken, ANY)
        move(batteries, FIRST_VAN - number, station, change, ANY)


@compiled_inner
def _fleet_on(street: Street, day: int) -> int:
    fleet = 0
    for station in range(len(street.fleet.docks)):
        fleet += street.fleet.vehicles[street.seasons[day], station]
    return fleet


@compiled_inner
def drift_until(expected: Forecast, board: Board, minute: float) -> None:
    losses = expected.losses
    then, now = half_hour(losses, expected.seen[0]), half_hour(losses, minute)
    for station in range(len(board.docks)):
        level = board.stock[station] + board.drift[station]
        level = forecast(losses, station, board.docks[station], level, then, now)
        board.drift[station] = level - board.stock[station]
    expected.seen[0] = minute


def _most_spells(days: Days, deployment: Deployment, vans: Dispatcher | None) -> int:
    """One ends only where a vehicle comes or goes, or the day does. Unused room takes no memory."""
    vehicles = 2 * int(np.maximum(days.journeys.planned, 1).sum())
    stop_min = max(vans.rules.stop_min, LEAST_TURN_MIN) if vans else math.inf
    stops = sum(math.ceil((slot.end - slot.start) / stop_min) + 1 for slot in deployment.shifts)
    daily = 2 * len(days.stations) + stops * (math.ceil(days.calendar.horizon / DAY_MIN) + 1)
    return (vehicles + len(days) * daily) * (2 if days.settings.ebikes else 1)  # full of flat ones


def first_morning(days: Days, deployment: Deployment, most_spells: int = 0) -> Street:
    calendar, covered = days.calendar, len(deployment.docks)
    docks, under_way, stranded, owed = np.zeros((4, len(days.stations)), dtype=np.int64)
    docks[:covered], docks[covered:] = deployment.docks, ABSENT
    vehicles = np.zeros((len(calendar.week.year.weeks), len(docks)), dtype=np.int64)
    vehicles[:, :covered] = by_season(deployment.vehicles, calendar.week.year)
    tally, settings, batteries = Tally.before(days, most_spells), days.settings, None
    if settings.ebikes or settings.riders:
        charging = days.charging if deployment.charging is None else deployment.charging
        vans, spares = len(deployment.shifts), settings.vans.spares
        batteries = Batteries.of(days, vehicles, charging, vans, spares, tally.walls)
        tally = tally._replace(choices=Choices.of(days.tastes, batteries))
    return Street(
        journeys=days.journeys,
        events=days.events,
        near=days.neighbours,
        fleet=Fleet(
            vehicles, docks, vehicles[calendar.seasons[0]].copy(), under_way, stranded, owed
        ),
        tally=tally,
        batteries=batteries,
        weekdays=calendar.weekdays,
        seasons=np.append(calendar.seasons, calendar.seasons[-1]),
        carry_over=calendar.carry_over,
        horizon=calendar.horizon,
        reached=np.zeros(2, dtype=np.int64),
    )
