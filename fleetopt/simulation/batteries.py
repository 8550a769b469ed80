"""Follow each e-bike and its charge, in compiled code. Classic bikes are only counted.

Every vehicle is at a place: a station, a journey, a van, or one of those named below. The simulator
tells of each move. Where it has no `Batteries`, those calls compile to nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.compiling import compiled_inner, compiled_lean, compiled_small
from fleetopt.instance.settings import EBikes
from fleetopt.simulation.days import Days
from fleetopt.simulation.walls import Walls, log_spell

AWAY, STORE, DEPOT, FIRST_VAN = -1, -2, -3, -4  # the first is outside the design
ANY = -1  # in place of a number of e-bikes: their share of what is there

_BIKE = np.dtype([("charge", "f8"), ("swap_due", "f8"), ("next", "i8")])
_PLACE = np.dtype([("vehicles", "i4"), ("ebikes", "i4"), ("first", "i4")])
_MINUTES = "since", "ready", "next_swap", "minutes_without"
_STATION = np.dtype([(name, "f8") for name in ("charging", *_MINUTES)])
_RULES = "riding_min", "swap_wait_min", "charge_min"
_ENERGY = "drawn", "swapped", "charged"  # in batteries
_STATE = np.dtype(
    [(name, "f8") for name in ("share", "flat", *_RULES, *_ENERGY, "now", "remainder")]
    + [(name, "i8") for name in ("day", "fleet", "spares", "vans")]
)


class Batteries(NamedTuple):
    """The charges at a station are those of the minute `since` which nothing came or went."""

    bikes: NDArray[Any]  # from 1; each place has a linked list, the fullest first, and 0 ends it
    places: NDArray[Any]  # the stations, the journeys, and from the end the others
    stations: NDArray[Any]  # and last `AWAY`; an e-bike can be rented from the minute `ready`
    swaps: Ints  # by day
    walls: Walls
    state: NDArray[Any]  # one record

    @classmethod
    def of(
        cls, days: Days, vehicles: Ints, charging: Mask, vans: int, spares: int, walls: Walls
    ) -> "Batteries":
        """On the first morning. `vehicles` has a row for each season."""
        rules, fleet = days.settings.ebikes or EBikes(), vehicles.sum(axis=1).max() + spares
        state = np.zeros(1, _STATE)
        state[list(_RULES)] = tuple(getattr(rules, name) for name in _RULES)
        state["flat"] = max(rules.flat, 1e-9)  # nobody rents an empty battery
        state["share"], state["remainder"] = days.ebike_share, 0.5
        state["fleet"], state["spares"], state["vans"] = fleet, spares, vans
        bikes = np.zeros(1 + int(days.ebike_share * fleet + 0.5), _BIKE)
        bikes["charge"][1:] = days.riding.charges(rules, charging, len(bikes) - 1)
        stations = np.zeros(len(days.stations) + 1, _STATION)
        stations["charging"][: len(charging)] = charging
        places = np.zeros(len(stations) + len(days.journeys.day) + vans - FIRST_VAN, _PLACE)
        batteries = cls(bikes, places, stations, np.zeros(len(days) + 1, np.int64), walls, state)
        deal_out(batteries, vehicles[days.calendar.seasons[0]])
        return batteries


@compiled_lean
def deal_out(batteries: Batteries | None, vehicles: Ints) -> None:
    """Give each station, the depot and the store their share of e-bikes, as charged as they are."""
    if batteries is None:
        return
    state, dealt, bike = batteries.state[0], 0, 0
    others = state["vans"] - FIRST_VAN
    for turn in range(len(vehicles) + others):
        place = turn if turn < len(vehicles) else turn - len(vehicles) - others
        here = batteries.places[place]
        here["vehicles"] = vehicles[place] if place >= 0 else state["spares"] * (place == DEPOT)
        if place == STORE:
            here["vehicles"] = state["fleet"] - dealt
        dealt += here["vehicles"]
        here["ebikes"], here["first"] = int(state["share"] * dealt + 0.5) - bike, 0
        for _ in range(here["ebikes"]):
            bike += 1
            _insert(batteries, place, bike)
        _note_when_ready(batteries, place)


@compiled_small
def set_clock(batteries: Batteries | None, minute: float) -> None:
    if batteries is not None:
        batteries.state[0]["now"] = minute


@compiled_small
def move(batteries: Batteries | None, source: int, target: int, count: int, ebikes: int) -> None:
    """The fullest e-bikes go first. A count below 0 goes the other way."""
    if batteries is None:
        return
    if count == 0:
        return
    if count < 0:
        source, target, count = target, source, -count
    _catch_up(batteries, source)
    _catch_up(batteries, target)
    giver, taker, state = batteries.places[source], batteries.places[target], batteries.state[0]
    if count == giver["vehicles"] and giver["ebikes"] <= count:
        ebikes = giver["ebikes"]
    elif ebikes == ANY:
        exact = count * giver["ebikes"] / max(giver["vehicles"], 1) + state["remainder"]
        ebikes, state["remainder"] = min(int(exact), count, giver["ebikes"]), exact % 1
    for _ in range(ebikes):
        number = giver["first"]
        giver["first"] = batteries.bikes[number]["next"]
        _insert(batteries, target, number)
    giver["vehicles"], giver["ebikes"] = giver["vehicles"] - count, giver["ebikes"] - ebikes
    taker["vehicles"], taker["ebikes"] = taker["vehicles"] + count, taker["ebikes"] + ebikes
    _note_when_ready(batteries, source)
    _note_when_ready(batteries, target)


@compiled_small
def ride(batteries: Batteries | None, place: int, minutes: float) -> None:
    """A rider sets out, and gets there even if the battery gives out on the way."""
    if batteries is None:
        return
    if batteries.places[place]["first"]:
        bike, state = batteries.bikes[batteries.places[place]["first"]], batteries.state[0]
        drawn = min(minutes / state["riding_min"], bike["charge"])
        bike["charge"] -= drawn
        bike["swap_due"] = state["now"] + minutes + state["swap_wait_min"]
        state["drawn"] += drawn


@compiled_inner
def end_day(batteries: Batteries | None, horizon: float) -> None:
    """All minutes then count from the next day's start."""
    if batteries is None:
        return
    state = batteries.state[0]
    state["now"] = horizon
    for place in range(AWAY, len(batteries.stations) - 1):
        _catch_up(batteries, place)
    for bike in range(len(batteries.bikes)):
        batteries.bikes[bike]["swap_due"] -= horizon
    state["now"], state["day"] = 0, state["day"] + 1
    for place in range(AWAY, len(batteries.stations) - 1):
        batteries.stations[place]["next_swap"] -= horizon
        _note_when_ready(batteries, place)


@compiled_small
def _insert(batteries: Batteries, place: int, number: int) -> None:
    bikes, ahead, behind = batteries.bikes, 0, batteries.places[place]["first"]
    while bikes[behind]["charge"] > bikes[number]["charge"]:
        ahead, behind = behind, bikes[behind]["next"]
    bikes[number]["next"] = behind
    if ahead:
        bikes[ahead]["next"] = number
    else:
        batteries.places[place]["first"] = number
    if bikes[number]["charge"] < batteries.state[0]["flat"] and _is_station(batteries, place):
        station = batteries.stations[place]
        station["next_swap"] = min(station["next_swap"], bikes[number]["swap_due"])


@compiled_small
def _is_station(batteries: Batteries, place: int) -> bool:
    return AWAY <= place < len(batteries.stations) - 1


@compiled_small
def _catch_up(batteries: Batteries, place: int) -> None:
    """Charge and swap until now. A station with nothing but flat e-bikes stood empty."""
    if not _is_station(batteries, place):
        return
    station, here, state = batteries.stations[place], batteries.places[place], batteries.state[0]
    now, since, number = state["now"], station["since"], here["first"]
    until = min(station["ready"], now)
    station["minutes_without"] += max(until - since, 0)
    if until > since and place != AWAY and 0 < here["vehicles"] == here["ebikes"]:
        log_spell(batteries.walls, place, 0, since, until)
    if station["charging"]:
        most, charged = (now - since + 1e-12) / state["charge_min"], 0.0
        for _ in range(here["ebikes"]):
            bike = batteries.bikes[number]
            gained = min(most, 1 - bike["charge"])
            bike["charge"] += gained
            charged, number = charged + gained, bike["next"]
        state["charged"] += charged
    elif station["next_swap"] <= now:
        _swap(batteries, place)


@compiled_inner
def _swap(batteries: Batteries, place: int) -> None:
    """Those that are due. The list is built anew, and so is the minute of the next swap."""
    here, state = batteries.places[place], batteries.state[0]
    number, here["first"], batteries.stations[place]["next_swap"] = here["first"], 0, np.inf
    for _ in range(here["ebikes"]):
        bike = batteries.bikes[number]
        if bike["charge"] < state["flat"] and bike["swap_due"] <= state["now"]:
            state["swapped"] += 1 - bike["charge"]
            bike["charge"] = 1
            batteries.swaps[state["day"]] += 1
        following = bike["next"]
        _insert(batteries, place, number)
        number = following


@compiled_small
def _note_when_ready(batteries: Batteries, place: int) -> None:
    if not _is_station(batteries, place):
        return
    station, here, state = batteries.stations[place], batteries.places[place], batteries.state[0]
    lacking = state["flat"] - batteries.bikes[here["first"]]["charge"]
    if lacking <= 0:
        ready = state["now"]
    elif here["ebikes"] == 0:
        ready = np.inf
    elif station["charging"]:
        ready = state["now"] + lacking * state["charge_min"]
    else:
        ready, number = np.inf, here["first"]
        for _ in range(here["ebikes"]):
            bike = batteries.bikes[number]
            ready, number = min(ready, bike["swap_due"]), bike["next"]
    station["since"], station["ready"] = state["now"], ready
