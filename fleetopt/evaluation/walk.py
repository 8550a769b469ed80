"""One day of the whole system, event by event."""

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.threads import compiled

ABSENT = -1  # the docks of a station that the design lacks

# What a day's tally holds. The first failure's station is -1 on a day without one.
STATION, EVENT, PICKUPS, LOST_PICKUPS, RETURNS, LOST_RETURNS, SKIPPED = range(7)
TALLY_SIZE = 7


@compiled
def walk_day(
    events: Ints,
    origin: Ints,
    destination: Ints,
    planned: Ints,
    vehicles: Ints,
    docks: Ints,
    tally: Ints,
) -> None:
    """Event 2j is journey j's departure and 2j + 1 its arrival; `events` is in order of time.

    `planned` is a move's vehicles, and 0 for a rider. After a failure the day goes on: a rider
    who finds no vehicle makes no trip, a vehicle that finds no dock is out for the day, and a
    move takes and leaves what it can.
    """
    stock = vehicles.copy()
    carried = np.zeros(len(origin), dtype=np.int64)
    tally[STATION] = -1
    for event in events:
        journey, is_arrival = event >> 1, event & 1
        station = destination[journey] if is_arrival else origin[journey]
        is_rider = planned[journey] == 0
        wanted = carried[journey] if is_arrival else max(planned[journey], 1)
        done = wanted
        if station >= 0 and docks[station] == ABSENT:
            tally[SKIPPED] += is_rider
        elif station >= 0:
            done = min(wanted, docks[station] - stock[station] if is_arrival else stock[station])
            stock[station] += done if is_arrival else -done
            if is_rider:
                tally[RETURNS if is_arrival else PICKUPS] += wanted
                tally[LOST_RETURNS if is_arrival else LOST_PICKUPS] += wanted - done
            if done < wanted and tally[STATION] < 0:
                tally[STATION], tally[EVENT] = station, event
        carried[journey] = done


def in_order(depart: Floats, arrive: Floats, horizon: float) -> Ints:
    """The events before the horizon, by time, with an instant's departures before its arrivals."""
    times = np.column_stack([depart, arrive]).ravel()
    events = np.lexsort((np.arange(len(times)) & 1, times))
    return events[times[events] < horizon]
