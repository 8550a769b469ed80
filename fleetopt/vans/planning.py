"""Tours for the time ahead, from one look at the stock."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.compiling import compiled
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of
from fleetopt.network.profiles import Profile, profiles_of
from fleetopt.vans.crew import Crew
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.look_ahead import IN_ADVANCE, LookAhead
from fleetopt.vans.shifts import shifts_between
from fleetopt.vans.tours import Tours
from fleetopt.vans.traffic import WINDOW_MIN, riders_lost
from fleetopt.vans.work import Stop, stop_table
from fleetopt.vans.worth import Outlook, Worth, forecast

_WORTH_MOVING = 0.1  # riders that a vehicle must save, to count as left undone


def plan_tours(
    instance: Instance,
    stock: Ints,
    docks: Ints,
    out_of_service: Mask,
    minute: float,
    minutes: float,
) -> Tours:
    """The tours that save the most riders, for the vans that the instance's shifts have at work.

    The vans take their turns as in a replay, with the expected stock in place of the true one.
    Every stop also fits the given stock, were no rider to come.
    """
    first, last = float(minute), float(minute + minutes)
    spells = shifts_between(instance.settings.vans.shifts, first, last)
    stage("Planning the tours")
    dispatcher = Dispatcher(instance)
    docks = dispatcher.open_docks(np.where(out_of_service, 0, docks))
    stock = np.minimum(stock, docks).astype(np.int64)
    profiles, repeats = dispatcher.profiles, _repeats(instance)
    worth = Outlook(profiles, (first, last), repeats, dispatcher.rules.capacity).worth(docks)
    crew = dispatcher.crew(LookAhead(dispatcher.rules, worth, IN_ADVANCE), docks, spells)
    level = _run(crew, worth, stock, docks, last)

    table = stop_table(crew.stops, instance.ids)
    lost_later = _lost_within((last, last + WINDOW_MIN), profiles, repeats, docks)
    undone = _undone(instance.ids, lost_later, level)
    return Tours(
        stops=table.drop(columns="driven_min"),
        riders_saved=_riders_saved(profiles, repeats, stock, docks, first, crew.stops),
        driving_minutes=float(table["driven_min"].sum()),
        left_undone=int(undone["change"].abs().sum()),
        undone=undone,
    )


def lost_ahead(
    instance: Instance, docks: Ints, minute: float, minutes: float = WINDOW_MIN
) -> list[Floats]:
    """V(minute, x) over so many minutes, for each station and each stock x up to its docks."""
    profiles = profiles_of(network_of(instance))
    return _lost_within((minute, minute + minutes), profiles, _repeats(instance), docks)


def _lost_within(
    span: tuple[float, float], profiles: Sequence[Profile], repeats: bool, docks: Ints
) -> list[Floats]:
    return [
        riders_lost(profile, span, repeats, size)
        for profile, size in zip(profiles, docks.tolist(), strict=True)
    ]


def _repeats(instance: Instance) -> bool:
    """A horizon of whole days is followed by the same again."""
    return instance.settings.horizon_min % DAY_MIN == 0


def _run(crew: Crew, worth: Worth, stock: Ints, docks: Ints, last: float) -> Floats:
    """Let the vans take their turns; gives each station's expected stock at the last minute."""
    stock, level, seen = stock.copy(), stock.astype(float), worth.first_minute
    while (now := crew.next_turn) < last:
        level, seen = _forecasts(worth, docks, level, seen, now), now
        crew.take_turn(stock, level)
    return _forecasts(worth, docks, level, seen, last)


@compiled
def _forecasts(worth: Worth, docks: Ints, level: Floats, then: float, now: float) -> Floats:
    later = np.zeros(len(docks))
    for station in range(len(docks)):
        later[station] = forecast(worth, station, docks[station], level[station], then, now)
    return later


def _riders_saved(
    profiles: Sequence[Profile],
    repeats: bool,
    stock: Ints,
    docks: Ints,
    first: float,
    stops: Sequence[Stop],
) -> float:
    """Each station's losses without its stops, less those with them, to a window past the last."""
    by_station = defaultdict(list)
    for stop in stops:
        if stop.change:
            by_station[stop.station].append(stop)
    saved = 0.0
    for station, own in by_station.items():
        span = first, own[-1].arrive_min + WINDOW_MIN
        lost = partial(riders_lost, profiles[station], span, repeats, int(docks[station]))
        saved += (lost() - lost(own))[stock[station]]
    return float(saved)


def _undone(ids: pd.Index, lost: Sequence[Floats], level: Floats) -> pd.DataFrame:
    """The changes that would still be worth making, those that save the most riders first."""
    change, riders = np.zeros(len(ids), dtype=np.int64), np.zeros(len(ids))
    for station, (own, stock) in enumerate(zip(lost, level.round().astype(int), strict=True)):
        best = np.argmin(own + _WORTH_MOVING * np.abs(np.arange(len(own)) - stock))
        change[station], riders[station] = best - stock, own[stock] - own[best]
    table = pd.DataFrame({"station": ids, "change": change, "riders": riders})[change != 0]
    return table.sort_values("riders", ascending=False, kind="stable", ignore_index=True)
