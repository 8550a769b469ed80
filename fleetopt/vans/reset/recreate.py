"""Plan the vehicles of some places anew, one place after the other."""

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_lean
from fleetopt.vans.reset.draft import Draft, Task, trim
from fleetopt.vans.reset.insertion import insert
from fleetopt.vans.reset.job import DEPOT
from fleetopt.vans.reset.ruin import below


@compiled_lean
def recreate(task: Task, draft: Draft, places: Ints, penalty: float, settle: bool) -> None:
    """To `settle` is to split or cut stops, rather than leave a trip short."""
    _put_in_order(task, draft, places)
    if settle:
        fit, in_part = np.random.random() < 0.5, np.random.random() < 0.5
        for place in places:
            wanted = _useful(task, draft, place)
            if draft.todo[place]:
                insert(task, draft, place, below(wanted + 1) if in_part else wanted, penalty, fit)
        _plan_all(task, draft, places, penalty, settle)
        for trip in range(len(draft.trips)):
            if draft.trips[trip].short:
                trim(task, draft, trip)
    _plan_all(task, draft, places, penalty, settle)


@compiled_lean
def _plan_all(task: Task, draft: Draft, places: Ints, penalty: float, fit: bool) -> None:
    for place in places:
        while draft.todo[place]:
            if not insert(task, draft, place, _useful(task, draft, place), penalty, fit):
                break


@compiled_lean
def _useful(task: Task, draft: Draft, place: int) -> int:
    """The place's unplanned vehicles that are worth moving for its own sake."""
    own = task.places[place]
    return max(own.useful - own.need + draft.todo[place], 0)


@compiled_lean
def _put_in_order(task: Task, draft: Draft, places: Ints) -> None:
    """At random, or the most worth first, or the remotest, or the nearest."""
    keys, rule = draft.keys, np.random.random()
    for count, place in enumerate(places):
        own = task.places[place]
        if rule < 0.4:
            key = np.random.random()
        elif rule < 0.7:
            end = own.first_worth + own.need
            key = task.worth[end - draft.todo[place]] - task.worth[end]
        else:
            key = task.ticks[DEPOT, place] * (-1 if rule < 0.9 else 1)
        rank = count
        while rank and keys[rank - 1] > key:
            keys[rank], places[rank] = keys[rank - 1], places[rank - 1]
            rank -= 1
        keys[rank], places[rank] = key, place
