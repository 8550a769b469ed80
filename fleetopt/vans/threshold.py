"""Send a van to the nearest station that is nearly empty or full, and make that half full."""

from functools import partial

import numpy as np

from fleetopt.vans.policy import (
    Call,
    Context,
    Plan,
    Policy,
    Rules,
    Turn,
    latest_minutes,
    level_at,
    unclaimed,
)

LOW, HIGH = 0.2, 0.8  # shares of a station's docks


def threshold_policy(context: Context) -> Policy:
    return partial(_plan, context.rules)


def _plan(rules: Rules, turn: Turn) -> Plan:
    # Half a load lets the van help either kind of station.
    spares = min(turn.spares, max((rules.capacity + 1) // 2 - turn.load, 0))
    load = turn.load + spares
    docks, level = turn.board.docks, level_at(turn.board, slice(None))
    can_take, can_leave = unclaimed(turn.board)
    to_half = np.trunc(docks / 2 - level).astype(np.int64)
    most_taken = np.minimum(can_take, rules.capacity - load)
    change = np.clip(to_half, -most_taken, np.minimum(can_leave, load))

    is_due = (level < LOW * docks) | (level > HIGH * docks)
    is_due[turn.station] |= turn.has_arrived
    driving = rules.driving[turn.station]
    done = turn.minute + driving + rules.stop_min + rules.handling_min * np.abs(change)
    helped = np.flatnonzero(is_due & (change != 0) & (done <= latest_minutes(rules, turn)))
    if not len(helped):
        return Plan()
    nearest = int(helped[np.argmin(driving[helped])])
    return Plan([Call(nearest, int(change[nearest]))], spares)
