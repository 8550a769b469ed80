"""What riders and planned moves do to the stock, event by event."""

import math
from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.events import Events, Journeys
from fleetopt.evaluation.nearest import NOWHERE, Neighbours, nearest_free

ABSENT = -1  # the docks of a station that the design lacks
PICKUP, RETURN = 0, 1  # an event's side, and its column in the counts


class Fleet(NamedTuple):
    """The design, and where its vehicles are now. All but `carried` is by station."""

    vehicles: Ints
    docks: Ints
    stock: Ints
    expected: Ints  # under way to the station
    stranded: Ints  # out for the day, having found no dock there or anywhere near
    waiting: Ints  # a copy of `expected`, used up as the closing stock is made
    carried: Ints  # by journey

    @classmethod
    def of(cls, days: Days, vehicles: Ints, docks: Ints) -> "Fleet":
        beyond = 0, len(days.stations) - len(docks)
        vehicles = np.pad(np.asarray(vehicles, dtype=np.int64), beyond)
        docks = np.pad(np.asarray(docks, dtype=np.int64), beyond, constant_values=ABSENT)
        carried = np.zeros(len(days.journeys.day), dtype=np.int64)
        expected, stranded, waiting = np.zeros((3, len(docks)), dtype=np.int64)
        return cls(vehicles, docks, vehicles.copy(), expected, stranded, waiting, carried)


class Tally(NamedTuple):
    """Counts of riders. Planned moves count only as a day's first failure."""

    tried: Ints  # pickups and returns at the design's stations
    skipped: Ints  # by station: trip ends outside the design
    lost_by_station: Ints
    lost_by_hour: Ints
    lost_by_day: Ints  # by the day on which the rider set out
    first_failure: Ints  # by day: its place among the events, or -1
    closing_stock: Ints

    @classmethod
    def of(cls, days: Days) -> "Tally":
        count, stations, hours = len(days), len(days.stations), math.ceil(days.horizon / 60)
        return cls(
            tried=np.zeros(2, dtype=np.int64),
            skipped=np.zeros(stations, dtype=np.int64),
            lost_by_station=np.zeros((stations, 2), dtype=np.int64),
            lost_by_hour=np.zeros((hours, 2), dtype=np.int64),
            lost_by_day=np.zeros(count, dtype=np.int64),
            first_failure=np.full(count, -1, dtype=np.int64),
            closing_stock=np.zeros((count, stations), dtype=np.int64),
        )


class Ride(NamedTuple):
    journeys: Journeys
    events: Events
    neighbours: Neighbours
    fleet: Fleet
    tally: Tally
    carry_over: bool


@compiled_lean
def ride_days(ride: Ride) -> None:
    first = ride.events.first
    for day in range(len(first) - 1):
        ride_until(ride, day, first[day], np.inf)
        end_day(ride, day)


@compiled_lean
def ride_until(ride: Ride, day: int, place: int, until: float) -> int:
    """From this place among the events up to a minute's departures; gives the place reached.

    A rider who finds no vehicle makes no trip, and a move takes what it can.
    """
    journeys, events, neighbours, fleet, tally, _ = ride
    stock, docks = fleet.stock, fleet.docks
    while place < events.first[day + 1]:
        journey, side = events.code[place] >> 1, events.code[place] & 1
        minute = events.minute[place]
        if minute > until or (minute == until and side == RETURN):
            break
        destination, is_rider = journeys.destination[journey], journeys.planned[journey] == 0
        station: Any = np.int64(destination if side == RETURN else journeys.origin[journey])
        wanted = fleet.carried[journey] if side == RETURN else max(journeys.planned[journey], 1)
        done = wanted
        if station >= 0 and docks[station] == ABSENT:
            tally.skipped[station] += is_rider
        elif station >= 0:
            at_hand = docks[station] - stock[station] if side == RETURN else stock[station]
            done = min(wanted, at_hand)
            stock[station] += done if side == RETURN else -done
            tally.tried[side] += wanted * is_rider
        fleet.carried[journey] = done
        if destination >= 0:
            fleet.expected[destination] += -wanted if side == RETURN else done
        if done < wanted:
            if tally.first_failure[day] < 0:
                tally.first_failure[day] = place
            if is_rider:
                tally.lost_by_station[station, side] += 1
                tally.lost_by_hour[int(minute / 60), side] += 1
                tally.lost_by_day[journeys.day[journey]] += 1
            if side == RETURN:
                fleet.stranded[station] += _park(neighbours, stock, docks, station, wanted - done)
        place += 1
    return place


@compiled_lean
def end_day(ride: Ride, day: int) -> None:
    """Note the closing stock, as if all who are under way had arrived, and set up the morning."""
    fleet, closing = ride.fleet, ride.tally.closing_stock[day]
    _park_anywhere(ride.neighbours, fleet.stock, fleet.docks, fleet.stranded)
    for station in range(len(closing)):
        closing[station], fleet.waiting[station] = fleet.stock[station], fleet.expected[station]
        if not ride.carry_over:
            fleet.stock[station] = fleet.vehicles[station]
            fleet.expected[station] = fleet.stranded[station] = 0
    _park_anywhere(ride.neighbours, closing, fleet.docks, fleet.waiting)


@compiled_lean
def _park(neighbours: Neighbours, stock: Ints, docks: Ints, station: int, vehicles: int) -> int:
    """Leave vehicles at a station, or at the nearest free docks; gives those left over."""
    other = station
    while other != NOWHERE:
        left = min(vehicles, docks[other] - stock[other])
        stock[other] += left
        vehicles -= left
        other = nearest_free(neighbours, station, stock, docks) if vehicles else NOWHERE
    return vehicles


@compiled_lean
def _park_anywhere(neighbours: Neighbours, stock: Ints, docks: Ints, waiting: Ints) -> None:
    """Overnight, a vehicle reaches a free dock even where nothing tells which is nearest."""
    for station in range(len(stock)):
        if waiting[station] and docks[station] != ABSENT:
            waiting[station] = _park(neighbours, stock, docks, station, waiting[station])
            for other in range(len(stock) if waiting[station] else 0):
                left = max(min(waiting[station], docks[other] - stock[other]), 0)
                stock[other] += left
                waiting[station] -= left
