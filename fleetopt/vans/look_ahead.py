"""Send a van on the tour that saves the most riders, through a shortlist of stations."""

import math
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_inner, inlined
from fleetopt.vans.policy import Rules, Sight, Turn, level_at
from fleetopt.vans.tour_search import LABEL, MINUTE_PRICE, Labels, TourSettings, fill_tour
from fleetopt.vans.worth import LossTable, column_for, forecast, half_hour, lost_at

TOUR_SETTINGS = {
    # A van that sees the stock at each stop gains nothing measurable from a longer or finer search.
    Sight.LIVE: TourSettings(12, 60.0, time_cells=12, load_cells=7, is_live=True, half_sure=1.0),
    # Tours that are handed to drivers must fit the stock that was given.
    Sight.ROLLING: TourSettings(20, 90.0, 20, 11, is_live=False, half_sure=1 / 3),
    Sight.ONCE: TourSettings(32, 120.0, 40, 21, is_live=False),
}

_LATER_PACE = 0.5  # a minute that a tour spares is worth this share of the best stop's
# Riders whom a moved vehicle may save at the other end: about a third of what moves do save.
_OTHER_END = 0.3
# Stations are ranked in four ways: where taking saves riders, where leaving does, and where
# vehicles are to be had, or to be left, at little harm.
_TO_TAKE, _TO_LEAVE, _AS_SOURCE, _AS_SINK = _RANKINGS = range(4)


class Scratch(NamedTuple):
    """Room for the search of a tour, so that kernels need make no arrays."""

    merit: Floats  # by ranking and station in view
    shortlist: Ints
    labels: Labels
    most_saved: Floats

    @classmethod
    def for_tours(cls, rules: Rules, settings: TourSettings) -> "Scratch":
        return cls(
            np.empty((len(_RANKINGS), rules.in_view.shape[1])),
            np.empty(settings.stations + 1, np.int64),
            np.empty((settings.time_cells + 1) * settings.load_cells, LABEL),
            np.empty(settings.load_cells),
        )


@inlined
def plan_tour(
    calls: Ints, rules: Rules, losses: LossTable, turn: Turn, settings: TourSettings, room: Scratch
) -> tuple[int, int]:
    """Fill in the calls. Returns their count, and the spares to leave the depot with."""
    merit, shortlist, labels, most_saved = room
    pace = _LATER_PACE * _fill_merit(merit, rules, losses, turn)
    if pace <= _LATER_PACE * MINUTE_PRICE / 2:
        return 0, 0
    stations = shortlist[: _fill_shortlist(shortlist, merit, rules.in_view, turn.station)]
    # Where stations lie far apart, a tour must last long enough to fetch and bring a load.
    one_leg = rules.longest_drive + rules.stop_min + rules.handling_min * rules.capacity
    count = 0
    for attempt in range(1 + (2 * one_leg > settings.minutes)):
        if count == 0:
            effort = settings, 2 * one_leg if attempt else settings.minutes, pace
            count = fill_tour(calls, stations, rules, losses, turn, effort, labels, most_saved)

    load = lowest = highest = turn.load
    for call in range(count):
        load -= calls[call, 1]
        lowest, highest = min(lowest, load), max(highest, load)
    # A live van has a whole shift ahead, and takes all the spares that fit.
    spares = min(turn.spares, rules.capacity - highest if settings.is_live else max(-lowest, 0))
    # A van that may yet change its mind claims only the station that it goes to next.
    if settings.half_sure < math.inf:
        count = min(count, 2 if calls[0, 0] == turn.station else 1)
    return count, spares


@compiled_inner
def _fill_merit(merit: Floats, rules: Rules, losses: LossTable, turn: Turn) -> float:
    """Under each ranking, each station's riders a minute if the van went straight there.

    Returns the pace: the most riders a minute that any one stop saves.
    """
    pace, now = 0.0, half_hour(losses, turn.minute)
    for place in range(merit.shape[1]):
        station = rules.in_view[turn.station, place]
        for ranking in range(len(merit)):
            merit[ranking, place] = 0
        docks = turn.board.docks[station]
        minute = turn.minute + rules.driving[turn.station, station]
        if minute + rules.stop_min > min(turn.until, turn.back_by - rules.home[station]):
            continue
        arrival, level = half_hour(losses, minute), level_at(turn.board, station)
        stock = int(forecast(losses, station, docks, level, now, arrival) + 0.5)
        column = column_for(losses, station, docks, stock)
        unchanged = lost_at(losses, arrival, column)
        for change in range(-min(rules.capacity, stock), min(rules.capacity, docks - stock) + 1):
            # The added minute keeps the ratio finite where a stop takes no time.
            minutes = minute - turn.minute + rules.stop_min + rules.handling_min * abs(change) + 1
            own, other_end = (_TO_LEAVE, _AS_SINK) if change > 0 else (_TO_TAKE, _AS_SOURCE)
            saved = unchanged - lost_at(losses, arrival, column + change)
            in_all = saved + _OTHER_END * abs(change)
            merit[own, place] = max(merit[own, place], saved / minutes)
            merit[other_end, place] = max(merit[other_end, place], in_all / minutes)
        pace = max(pace, max(merit[_TO_TAKE, place], merit[_TO_LEAVE, place]))
    return pace


@compiled_inner
def _fill_shortlist(stations: Ints, merit: Floats, in_view: Ints, own: int) -> int:
    """After the van's own station, the rankings take turns to add their best. Returns the count."""
    rankings, count = len(merit), 1
    stations[0] = own
    for pick in range(rankings * (len(stations) - 1)):
        chosen, best, ranking = -1, 0.0, pick % rankings
        for place in range(merit.shape[1]):
            if merit[ranking, place] > best and in_view[own, place] != own:
                chosen, best = place, merit[ranking, place]
        if chosen >= 0:
            stations[count] = in_view[own, chosen]
            count += 1
            for each in range(rankings):
                merit[each, chosen] = 0
        if count == len(stations):
            break
    return count
