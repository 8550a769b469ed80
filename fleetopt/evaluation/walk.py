"""Walk days of trips through a design, for replay and simulation alike."""

import math

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.outcome import FIRST_FAILURE, Outcome
from fleetopt.evaluation.walk_kernels import (
    ABSENT,
    Counts,
    Fleet,
    advance,
    daytime_until,
    note_change,
)
from fleetopt.instance.week import weekday
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.own_policy import policy_name
from fleetopt.vans.work import VanWork


def walk(
    days: Days,
    vehicles: Ints,
    docks: Ints,
    vans: Dispatcher | None = None,
    carry_over: bool = False,
) -> Outcome:
    """Each day starts from the design or, with `carry_over`, from where the day before ended.

    The design is in the order of the days' stations. Those past its end, and those whose docks
    are `ABSENT`, lie outside it.
    """
    carry_over = bool(carry_over)
    events = days.following_events if carry_over else days.separate_events
    fleet, counts = first_morning(days, vehicles, docks), nothing_counted(days)
    state = days.journeys, events, days.neighbours, fleet, counts, carry_over, days.horizon
    reached, stops, on_vans, at_depot = (0, 0), [], [], []
    if vans:
        # Riders go on until a van's turn comes. It sees the stock, and nothing of the trips.
        known = slice(len(vans.ids))
        for day, crew in enumerate(vans.crews(fleet.docks[known], days.calendar, carry_over)):
            while (minute := float(crew.next_turn)) < days.horizon:
                reached = advance(*state, *reached, day, minute)
                if visit := crew.take_turn(fleet.stock[known]):
                    station, change = visit
                    stock, size = int(fleet.stock[station]), int(fleet.docks[station])
                    note_change(counts.minutes_at_wall, station, stock, change, size, minute)
            stops.append(crew.stops)
            on_vans.append(crew.load)
            at_depot.append(crew.spares)
    advance(*state, *reached, len(days), 0.0)
    is_watched = (fleet.docks != ABSENT) & ~days.stations["station"].isin(days.closed).to_numpy()
    return Outcome(
        stations=days.stations,
        dates=days.dates,
        riders=days.riders,
        **counts._replace(closing_stock=counts.closing_stock[:, : len(docks)])._asdict(),
        on_vans=np.array(on_vans, dtype=np.int64),
        at_depot=np.array(at_depot, dtype=np.int64),
        daytime=len(days) * daytime_until(days.horizon) * is_watched,
        kinds=days.week.names_of(days.calendar),
        vehicles_gained=_gained_from_outside(days, fleet) if carry_over else 0,
        has_left=fleet.carried > 0,
        vans=VanWork.of(policy_name(vans.policy), days.dates, stops, vans.ids) if vans else None,
        carry_over=carry_over,
    )


def _gained_from_outside(days: Days, fleet: Fleet) -> int:
    is_inside = np.append(fleet.docks != ABSENT, False).astype(np.int64)
    return int(
        fleet.carried @ (is_inside[days.journeys.destination] - is_inside[days.journeys.origin])
    )


def design_arrays(design: pd.DataFrame) -> tuple[Ints, Ints]:
    """The vehicles and docks to walk, from a table with NaN for the stations that it lacks."""
    vehicles, docks = design["vehicles"].fillna(0), design["docks"].fillna(ABSENT)
    return vehicles.to_numpy(np.int64, copy=True), docks.to_numpy(np.int64, copy=True)


def first_morning(days: Days, vehicles: Ints, docks: Ints) -> Fleet:
    beyond = 0, len(days.stations) - len(docks)
    vehicles = np.pad(np.asarray(vehicles, dtype=np.int64), beyond)
    docks = np.pad(np.asarray(docks, dtype=np.int64), beyond, constant_values=ABSENT)
    under_way, stranded, owed = np.zeros((3, len(docks)), dtype=np.int64)
    carried = np.zeros(len(days.journeys.day), dtype=np.int64)
    return Fleet(vehicles, docks, vehicles.copy(), under_way, stranded, owed, carried)


def nothing_counted(days: Days) -> Counts:
    stations, hours = len(days.stations), math.ceil(days.horizon / 60)
    return Counts(
        served_riders=days.riders.copy(),
        tried=np.zeros(2, dtype=np.int64),
        skipped=np.zeros(stations, dtype=np.int64),
        lost_by_station=np.zeros((stations, 2), dtype=np.int64),
        weekdays=weekday(days.calendar),
        lost_by_weekday=np.zeros((7, hours, 2), dtype=np.int64),
        first_failures=np.full(len(days), -1, dtype=FIRST_FAILURE),
        closing_stock=np.zeros((len(days), stations), dtype=np.int64),
        minutes_at_wall=np.zeros((stations, 2)),
    )
