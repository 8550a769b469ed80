"""The rule of thumb: go to the nearest station that is nearly empty or full, and make it half."""

from dataclasses import dataclass

import numpy as np

from fleetopt.vans.policy import Plan, Rules, Turn, Visit

LOW, HIGH = 0.2, 0.8  # shares of a station's docks


@dataclass(frozen=True)
class Threshold:
    rules: Rules

    def __call__(self, turn: Turn) -> Plan:
        rules, level, docks = self.rules, turn.level, turn.docks
        # Half a load lets the van help either kind of station.
        spares = min(turn.spares, max((rules.capacity + 1) // 2 - turn.load, 0))
        load = turn.load + spares
        to_half = np.trunc(docks / 2 - level).astype(np.int64)
        most_taken = np.minimum(turn.can_take, rules.capacity - load)
        change = np.clip(to_half, -most_taken, np.minimum(turn.can_leave, load))

        is_due = (level < LOW * docks) | (level > HIGH * docks)
        is_due[turn.station] |= turn.has_arrived
        driving = rules.driving[turn.station]
        done = turn.minute + driving + rules.stop_min + rules.handling_min * np.abs(change)
        helped = np.flatnonzero(is_due & (change != 0) & (done <= turn.until))
        if not len(helped):
            return Plan()
        nearest = int(helped[np.argmin(driving[helped])])
        return Plan([Visit(nearest, int(change[nearest]))], spares)
