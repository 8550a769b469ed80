"""Find one van's best tour through some stations, by dynamic programming over time and load.

A label is a tour so far. Each cell of time and load keeps its one best label, and the cells are
extended in order of time, so the work is bounded by a count and the same on every machine.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.compiling import compiled_inner, inlined
from fleetopt.vans.policy import Rules, Turn, can_leave, can_take, level_at
from fleetopt.vans.worth import LossTable, column_for, forecast, half_hour, lost_at

# In riders. A van rests rather than work 50 minutes, lift 5 vehicles or make 2 stops for 0.1.
MINUTE_PRICE = 0.002
VEHICLE_PRICE = 0.02
STOP_PRICE = 0.05

Labels = NDArray[Any]
LABEL = np.dtype(
    [
        ("rank", "f8"),  # within its cell
        ("saved", "f8"),  # riders, less the prices
        ("arrival", "f8"),  # at its last stop
        ("done", "f8"),
        ("level", "f8"),  # what it leaves that station with
        ("station", "i8"),
        ("change", "i8"),
        ("load", "i8"),
        ("stops", "i8"),
        ("parent", "i8"),  # the label without the last stop, or -1
    ]
)


class TourSettings(NamedTuple):
    stations: int  # on the shortlist
    minutes: float  # how long a tour may be
    time_cells: int
    load_cells: int
    is_live: bool  # the van will see the stock again at each stop
    # Where the plan may change, a stop counts half when it lies so many of these `minutes` ahead.
    half_sure: float = np.inf


# The settings, this tour's most minutes, and the riders a minute that the van can expect to save.
Effort = tuple[TourSettings, float, float]


@compiled_inner
def fill_tour(
    calls: Ints,
    stations: Ints,
    rules: Rules,
    losses: LossTable,
    turn: Turn,
    effort: Effort,
    labels: Labels,
    most_saved: Floats,
) -> int:
    """List the best tour's stations and changes, and count them."""
    settings = effort[0]
    for cell in range(len(labels)):
        labels[cell]["rank"] = most_saved[cell % settings.load_cells] = -np.inf
    for load in range(turn.load, turn.load + turn.spares + 1):
        start = labels[load * settings.load_cells // (rules.capacity + 1)]
        start["rank"], start["parent"], start["load"] = 0.0, -1, load
        start["saved"], start["stops"] = 0.0, 0
        start["station"], start["done"] = turn.station, turn.minute

    best, best_saved = turn.load * settings.load_cells // (rules.capacity + 1), 0.0
    for cell in range(len(labels)):
        label, column = labels[cell], cell % settings.load_cells
        # An earlier label of like load that saved as much can do all that this one can.
        if label["rank"] == -np.inf or label["saved"] <= most_saved[column]:
            continue
        most_saved[column] = label["saved"]
        if label["saved"] > best_saved:
            best, best_saved = cell, label["saved"]
        for station in stations:
            if label["parent"] >= 0 or turn.has_stopped:  # no station comes twice in a row
                may_follow = station != label["station"]
            else:  # a driver's sheet sends no van anywhere in vain
                may_follow = station == turn.station or settings.is_live or not turn.has_arrived
            if may_follow:
                _extend(labels, cell, station, rules, losses, turn, effort)

    count = labels[best]["stops"]
    for call in range(count - 1, -1, -1):
        calls[call, 0], calls[call, 1] = labels[best]["station"], labels[best]["change"]
        best = labels[best]["parent"]
    return count


@inlined
def _extend(
    labels: Labels,
    cell: int,
    station: int,
    rules: Rules,
    losses: LossTable,
    turn: Turn,
    effort: Effort,
) -> None:
    """Offer each possible stop at a station, after one label, to the cell that it would reach."""
    (settings, minutes, pace), label, docks = effort, labels[cell], turn.board.docks[station]
    arrival = label["done"] + rules.driving[label["station"], station]
    last_minute = min(turn.until, turn.minute + minutes)
    next_row = cell // settings.load_cells + 1
    latest = min(last_minute, turn.back_by - rules.home[station])
    if arrival + rules.stop_min > latest or next_row > settings.time_cells:
        return
    seen, level, changed = _last_known(labels, cell, station, turn)
    then = half_hour(losses, arrival)
    level = forecast(losses, station, docks, level, half_hour(losses, seen), then)
    stock = int(level + 0.5)
    most_taken = min(rules.capacity - label["load"], stock)
    most_left = min(label["load"], docks - stock)
    if not settings.is_live or (label["parent"] < 0 and station == turn.station):
        most_taken = min(most_taken, can_take(turn.board, station) + changed)
        most_left = min(most_left, can_leave(turn.board, station) - changed)
    column = column_for(losses, station, docks, stock)
    unchanged = lost_at(losses, then, column)

    weight = 1 / (1 + (arrival - turn.minute) / (settings.half_sure * minutes))
    cells_per_minute = settings.time_cells / max(last_minute - turn.minute, 1e-9)
    cells_per_vehicle = settings.load_cells / (rules.capacity + 1)
    for change in range(-most_taken, most_left + 1):
        done = arrival + rules.stop_min + rules.handling_min * abs(change)
        if change == 0 or done > latest:
            continue
        prices = STOP_PRICE + VEHICLE_PRICE * abs(change) + MINUTE_PRICE * (done - label["done"])
        saved = label["saved"] + weight * (unchanged - lost_at(losses, then, column + change))
        saved -= prices
        rank = saved - pace * (done - turn.minute)
        row = min(
            max(int((done - turn.minute) * cells_per_minute) + 1, next_row), settings.time_cells
        )
        load = label["load"] - change
        target = labels[row * settings.load_cells + int(load * cells_per_vehicle)]
        if rank > target["rank"]:
            target["rank"], target["saved"], target["parent"] = rank, saved, cell
            target["arrival"], target["done"], target["level"] = arrival, done, level + change
            target["station"], target["change"], target["load"] = station, change, load
            target["stops"] = label["stops"] + 1


@compiled_inner
def _last_known(labels: Labels, cell: int, station: int, turn: Turn) -> tuple[float, float, int]:
    """A station's minute and level after the tour's last stop there, and its change in all."""
    minute, level, changed, is_visited = turn.minute, level_at(turn.board, station), 0, False
    label = labels[cell]
    while label["parent"] >= 0:
        if label["station"] == station:
            if not is_visited:
                minute, level, is_visited = label["arrival"], label["level"], True
            changed += label["change"]
        label = labels[label["parent"]]
    return minute, level, changed
