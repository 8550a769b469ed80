"""Apply departures and arrivals to the stations' stock, one by one, in compiled code."""

from typing import Any, NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_inner, compiled_lean
from fleetopt.simulation.batteries import (
    ANY,
    AWAY,
    STORE,
    Batteries,
    deal_out,
    end_day,
    move,
    ride,
    set_clock,
)
from fleetopt.simulation.choices import NOWHERE, choose
from fleetopt.simulation.days import Neighbours
from fleetopt.simulation.deployment import ABSENT
from fleetopt.simulation.events import Events, Journeys
from fleetopt.simulation.tally import Tally
from fleetopt.simulation.walls import Walls, end_spells, note_change

_NIGHT = np.float64(-1)  # in place of a minute
_RETURN = 1  # an event's side, which is also its column in the tally; a pickup's is 0


class Fleet(NamedTuple):
    """The design, and where its vehicles are now. All is by station."""

    vehicles: Ints  # a row for each season
    docks: Ints
    stock: Ints
    under_way: Ints  # to the station
    stranded: Ints  # to be docked at night, having found no dock near; below 0, to be taken away
    owed: Ints  # vehicles that left it for the outside, less those that came from there


class Street(NamedTuple):
    """The riders of some days, and how far they have got."""

    journeys: Journeys
    events: Events
    near: Neighbours
    fleet: Fleet
    tally: Tally
    batteries: Batteries | None
    weekdays: Ints
    seasons: Ints  # by day, and the last one's again
    carry_over: bool
    horizon: float
    reached: Ints  # the day and the event


@compiled_lean
def advance(street: Street, last_day: int, until: float) -> None:
    """Go on up to and with the departures at a minute of the last day.

    A rider who finds no vehicle makes no trip, and a planned move takes what it can.
    """
    journeys, events, near, fleet, tally, batteries, weekdays, seasons = street[:8]
    carry_over, horizon, reached = street[8:]
    stock, docks, walls = fleet.stock, fleet.docks, tally.walls
    day, event = reached[0], reached[1]
    while day < len(tally.served_riders):
        if event == events.first[day + 1]:
            if day == last_day:
                break
            _end_day(near, fleet, tally.closing_stock[day], walls, batteries, horizon, day)
            day += 1
            old, new = seasons[day - 1], seasons[day]
            _begin_day(near, fleet, walls, batteries, carry_over, old, new, day)
            continue
        journey, side = events.code[event] >> 1, events.code[event] & 1
        minute = events.minute[event]
        if day == last_day and (minute > until or (minute == until and side == _RETURN)):
            break
        destination, is_rider = journeys.destination[journey], journeys.planned[journey] == 0
        station: Any = np.int64(destination if side == _RETURN else journeys.origin[journey])
        wanted = tally.carried[journey] if side == _RETURN else max(journeys.planned[journey], 1)
        done, place, ebikes, on_the_way = wanted, AWAY, ANY, len(stock) + journey
        set_clock(batteries, minute)
        if station >= 0 and docks[station] == ABSENT:
            tally.skipped[station] += is_rider
        elif station >= 0:
            place = station
            if is_rider and side != _RETURN:
                place, ebikes = choose(tally.choices, journey, station)
            at_hand = docks[place] - stock[place] if side == _RETURN else stock[place]
            done = min(wanted, at_hand) * (place != NOWHERE)
            change = done if side == _RETURN else -done
            stock[place] += change
            note_change(walls, place, stock[place], change, docks[place], minute)
            tally.tried[day, station, side] += wanted * is_rider
        move(batteries, place, on_the_way, -done if side == _RETURN else done, ebikes)
        if side != _RETURN:
            tally.carried[journey] = done
            if is_rider:
                ride(batteries, on_the_way, journeys.arrive[journey] - journeys.depart[journey])
            if carry_over:
                _note_crossing(fleet, station, destination, done)
        if destination >= 0:
            fleet.under_way[destination] += -wanted if side == _RETURN else done
        if done < wanted:
            failure = tally.first_failures[day]
            if failure["station"] < 0:
                failure["minute"], failure["station"], failure["side"] = minute, station, side
            if is_rider:
                tally.lost[day, station, side] += 1
                tally.lost_by_weekday[weekdays[day], int(minute / 60), side] += 1
                tally.served_riders[journeys.day[journey]] -= 1
            if side == _RETURN:
                rest = wanted - done
                rest = _park(
                    near, stock, docks, walls, batteries, on_the_way, station, rest, minute
                )
                fleet.stranded[station] += rest
                move(batteries, on_the_way, AWAY, rest, ANY)
        event += 1
    reached[0], reached[1] = day, event


@compiled_inner
def _note_crossing(fleet: Fleet, origin: int, destination: int, count: int) -> None:
    starts_inside = origin >= 0 and fleet.docks[origin] != ABSENT
    ends_inside = destination >= 0 and fleet.docks[destination] != ABSENT
    if starts_inside and not ends_inside:
        fleet.owed[origin] += count
    elif ends_inside and not starts_inside:
        fleet.owed[destination] -= count


@compiled_inner
def _settle(
    near: Neighbours, fleet: Fleet, walls: Walls, batteries: Batteries | None, source: int, day: int
) -> None:
    """Make the fleet whole: put out or take in what is `owed`, and dock those that are stranded.

    Only the whole system's balance is settled: to settle each station's would move vehicles
    between stations for nothing. Those on its side share it in proportion, whatever they need.
    """
    owed, balance, on_its_side = fleet.owed, 0, 0
    for station in range(len(owed)):
        balance += owed[station]
    sign = 1 if balance > 0 else -1
    for station in range(len(owed)):
        on_its_side += max(sign * owed[station], 0)
    remainder = day % max(on_its_side, 1)  # so that rounding favours other stations each night
    for station in range(len(owed)):
        if sign * owed[station] > 0:
            remainder += owed[station] * balance
            fleet.stranded[station] += sign * (remainder // on_its_side)
            remainder %= on_its_side
        owed[station] = 0
    stock, docks, stranded = fleet.stock, fleet.docks, fleet.stranded
    for station in range(len(stock)):
        count = stranded[station]
        if count:
            count = _park(near, stock, docks, walls, batteries, source, station, count, _NIGHT)
            stranded[station] = count


@compiled_inner
def _end_day(
    near: Neighbours,
    fleet: Fleet,
    closing: Ints,
    walls: Walls,
    batteries: Batteries | None,
    horizon: float,
    day: int,
) -> None:
    """Note the closing stock, as if all who are under way had arrived."""
    _, docks, stock, under_way, _, _ = fleet
    end_day(batteries, horizon)
    for station in range(len(stock)):
        end_spells(walls, station, stock[station], docks[station], horizon)
        walls.since[station] = 0
    walls.state[0]["midnight"] += walls.state[0]["day_min"]
    _settle(near, fleet, walls, batteries, AWAY, day)
    for station in range(len(stock)):
        closing[station] = stock[station]
    for station in range(len(stock)):
        if under_way[station] and docks[station] != ABSENT:
            _park(near, closing, docks, walls, None, AWAY, station, under_way[station], _NIGHT)


@compiled_inner
def _begin_day(
    near: Neighbours,
    fleet: Fleet,
    walls: Walls,
    batteries: Batteries | None,
    carry_over: bool,
    old: int,
    new: int,
    day: int,
) -> None:
    """From the design or, where days follow one another, with the fleet of a new season."""
    vehicles, _, stock, under_way, stranded, owed = fleet
    for station in range(len(stock)):
        if carry_over:
            owed[station] = vehicles[new, station] - vehicles[old, station]
        else:
            stock[station], under_way[station], stranded[station] = vehicles[new, station], 0, 0
    if not carry_over:
        deal_out(batteries, stock)
    elif new != old:
        _settle(near, fleet, walls, batteries, STORE, day)


@compiled_inner
def _park(
    near: Neighbours,
    stock: Ints,
    docks: Ints,
    walls: Walls,
    batteries: Batteries | None,
    source: int,
    station: int,
    count: int,
    minute: float,
) -> int:
    """Leave so many vehicles at a station or the nearest free docks. Returns those left over.

    A count below 0 takes them, from there or from the nearest stations that have some.
    """
    nearest, night = station, minute == _NIGHT
    while nearest != NOWHERE:
        parked = max(min(count, docks[nearest] - stock[nearest]), -stock[nearest])
        stock[nearest] += parked
        move(batteries, source, nearest, parked, ANY)
        if not night:
            note_change(walls, nearest, stock[nearest], parked, docks[nearest], minute)
        count -= parked
        nearest = _nearest_able(near, stock, docks, station, count, night) if count else NOWHERE
    return count


@compiled_inner
def _is_able(stock: int, docks: int, count: int) -> bool:
    return stock < docks if count > 0 else stock > 0


@compiled_inner
def _nearest_able(
    near: Neighbours, stock: Ints, docks: Ints, station: int, count: int, night: bool
) -> int:
    """By night, a vehicle reaches a free dock even where nothing tells which is nearest."""
    nearest, least = NOWHERE, np.inf
    closest = near.closest.shape[1]
    for place in range(closest + len(docks)):
        if place == closest and least < near.reach[station]:
            break
        other = near.closest[station, place] if place < closest else place - closest
        x = near.places[0, other] - near.places[0, station]
        y = near.places[1, other] - near.places[1, station]
        z = near.places[2, other] - near.places[2, station]
        apart = x * x + y * y + z * z
        is_nearer = apart < least or (apart == least and other < nearest)
        if is_nearer and _is_able(stock[other], docks[other], count):
            nearest, least = other, apart
    if nearest != NOWHERE:
        return nearest
    for entry in range(near.first[station], near.first[station + 1]):
        other = near.by_time[entry]
        if _is_able(stock[other], docks[other], count):
            return other
    for other in range(len(docks) if night else 0):
        if _is_able(stock[other], docks[other], count):
            return other
    return NOWHERE
