"""Plan the tours for the next hours from one look at the stock."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of
from fleetopt.network.profiles import Profile
from fleetopt.vans.crew import Crew
from fleetopt.vans.dispatch_result import Dispatch, driver_table, undone_table
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.look_ahead import IN_ADVANCE, LookAhead
from fleetopt.vans.shifts import Shift, joined_up, shifts_between
from fleetopt.vans.traffic import WINDOW_MIN, day_repeats, riders_lost
from fleetopt.vans.work import Stop, stop_table
from fleetopt.vans.worth import LossForecast, forecast_all

_WORTH_MOVING = 0.1  # riders that a vehicle must save, to count as left undone


def plan_tours(
    instance: Instance, stock: Ints, docks: Ints, is_skipped: Mask, first: float, last: float
) -> Dispatch:
    """The tours between two minutes that save the most riders, for the vans that are at work.

    The vans take their turns as in a replay, with the expected stock in place of the true one.
    Every stop also fits the given stock, were no rider to come.
    """
    stage("Planning the tours")
    vans = Dispatcher(instance)
    docks = vans.open_docks(np.where(is_skipped, 0, docks))
    stock = np.minimum(stock, docks).astype(np.int64)
    profiles, rules = vans.profiles(), vans.rules._replace(home=0 * vans.rules.home)
    repeats = day_repeats(profiles[0])
    losses = LossForecast(profiles, (first, last), repeats, rules.capacity).table(docks)
    crew = Crew(rules, docks, vans.depot, vans.spares, joined_up(shifts_now(instance, first, last)))
    crew.start_day(0.0, LookAhead(rules, losses, IN_ADVANCE))

    after_stops, expected, seen = stock.copy(), stock.astype(float), first
    while (now := crew.next_turn) < last:
        forecast_all(expected, losses, docks, seen, now)
        crew.take_turn(after_stops, expected)
        seen = now
    forecast_all(expected, losses, docks, seen, last)

    at_the_end = zip(profiles, docks.tolist(), expected.round().astype(int), strict=True)
    change, riders = zip(*(_best_change(*station, last) for station in at_the_end), strict=True)
    undone = undone_table(instance, change, riders)
    saved = _riders_saved(profiles, stock, docks, first, crew.stops)
    stops = stop_table([crew.stops], instance.ids)
    driving = float(stops["driven_min"].sum())
    return Dispatch(instance, driver_table(instance, stops), undone, driving, saved)


def shifts_now(instance: Instance, first: float, last: float) -> list[Shift]:
    """The work between two minutes, on the first of the instance's weekdays."""
    week = week_of(instance)
    [day] = week.ordinary_days(1).tolist()
    return shifts_between(instance.settings.vans.shifts, week, day, first, last)


def _best_change(profile: Profile, docks: int, stock: int, minute: float) -> tuple[int, float]:
    """The change that would still be worth making at a station, and the riders whom it saves."""
    lost = riders_lost(profile, docks, minute, minute + WINDOW_MIN)
    best = int(np.argmin(lost + _WORTH_MOVING * np.abs(np.arange(len(lost)) - stock)))
    return best - stock, lost[stock] - lost[best]


def _riders_saved(
    profiles: Sequence[Profile], stock: Ints, docks: Ints, first: float, stops: Sequence[Stop]
) -> float:
    """Each station's losses without its stops, less those with them, to a window past the last."""
    by_station = defaultdict(list)
    for stop in stops:
        if stop.change:
            by_station[stop.station].append(stop)
    saved = 0.0
    for station, own in by_station.items():
        last = own[-1].arrive_min + WINDOW_MIN
        lost = partial(riders_lost, profiles[station], int(docks[station]), first, last)
        saved += (lost() - lost(own))[stock[station]]
    return float(saved)
