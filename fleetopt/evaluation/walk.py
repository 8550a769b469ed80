"""The walk through days of the whole system, for replay and simulation alike."""

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Ints
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.outcome import FIRST_FAILURE, Outcome
from fleetopt.evaluation.walk_kernels import (
    RETURN,
    Fleet,
    Ride,
    Tally,
    end_day,
    ride_days,
    ride_until,
)
from fleetopt.vans.dispatcher import Dispatcher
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
    are -1, lie outside it.
    """
    events = days.following_events if carry_over else days.separate_events
    fleet, tally = Fleet.of(days, vehicles, docks), Tally.of(days)
    ride = Ride(days.journeys, events, days.neighbours, fleet, tally, bool(carry_over))
    work, on_vans = _ride_with_vans(days, ride, vans) if vans else _ride_alone(days, ride)
    return Outcome(
        stations=days.stations,
        dates=days.dates,
        riders=days.riders,
        served_riders=days.riders - tally.lost_by_day,
        tried=tally.tried,
        skipped=tally.skipped,
        lost_by_station=tally.lost_by_station,
        lost_by_hour=tally.lost_by_hour,
        first_failures=_first_failures(ride),
        closing_stock=tally.closing_stock[:, : len(docks)],
        on_vans=on_vans,
        vans=work,
        carry_over=ride.carry_over,
    )


def _ride_alone(days: Days, ride: Ride) -> tuple[None, Ints]:
    ride_days(ride)
    return None, np.zeros(len(days), dtype=np.int64)


def _ride_with_vans(days: Days, ride: Ride, vans: Dispatcher) -> tuple[VanWork, Ints]:
    """Riders go on until a van's turn comes. It sees the stock, and nothing of the trips."""
    stock, docks = ride.fleet.stock[: len(vans.ids)], ride.fleet.docks[: len(vans.ids)]
    stops, on_vans = [], []
    for day, crew in enumerate(vans.crews(docks, len(days), ride.carry_over)):
        place = int(ride.events.first[day])
        while crew.next_turn < days.horizon:
            place = ride_until(ride, day, place, crew.next_turn)
            crew.take_turn(stock)
        ride_until(ride, day, place, np.inf)
        end_day(ride, day)
        stops.append(crew.stops)
        on_vans.append(crew.load)
    return VanWork.of(vans.policy, days.dates, stops, vans.ids), np.array(on_vans)


def _first_failures(ride: Ride) -> NDArray[np.void]:
    day = np.flatnonzero(ride.tally.first_failure >= 0)
    place = ride.tally.first_failure[day]
    journey, side = np.divmod(ride.events.code[place], 2)
    origin, destination = ride.journeys.origin[journey], ride.journeys.destination[journey]
    station = np.where(side == RETURN, destination, origin)
    return np.rec.fromarrays([day, ride.events.minute[place], station, side], dtype=FIRST_FAILURE)
