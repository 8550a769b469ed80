"""An instance's vans, set up once to work for any design."""

from collections.abc import Iterator

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.instance.instance import Instance
from fleetopt.vans.crew import Crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.policy import Policy, Rules
from fleetopt.vans.shifts import Spell, spells_between
from fleetopt.vans.threshold import Threshold


class Dispatcher:
    def __init__(self, instance: Instance, policy: str) -> None:
        self.policy, self.ids, self._instance = policy, instance.ids, instance
        vans, driving = instance.settings.vans, van_driving(instance)
        minutes = driving.among(np.arange(len(self.ids)))
        self._rules = Rules(minutes, vans.capacity, float(vans.stop_min), float(vans.handling_min))
        self._depot = depot_of(instance, driving)
        self._is_closed = self.ids.isin(instance.settings.closed)

    def crews(self, docks: Ints, days: int, carry_over: bool) -> Iterator[Crew]:
        """Each day's vans: new from the depot or, with `carry_over`, as they were left."""
        settings = self._instance.settings
        horizon = float(settings.horizon_min)
        docks = np.where(self._is_closed, 0, np.maximum(docks, 0))
        policy = self._policy_for(docks, carry_over)
        daily = spells_between(settings.vans.shifts, 0.0, horizon)
        in_a_row = days if carry_over else 1
        for _ in range(days // in_a_row):
            crew = Crew(self._rules, policy, docks, self._depot, settings.vans.spares)
            midnights = [day * horizon for day in range(in_a_row)]
            crew.assign(Spell(m + s.start, m + s.end, s.van) for m in midnights for s in daily)
            for midnight in midnights:
                crew.start_day(midnight)
                yield crew

    def _policy_for(self, docks: Ints, carry_over: bool) -> Policy:
        return Threshold(self._rules)


def dispatcher_of(instance: Instance, policy: str | None = None) -> Dispatcher | None:
    """None where the instance's shifts have no van."""
    has_vans = any(instance.settings.vans.shifts.values())
    return Dispatcher(instance, "threshold") if has_vans else None
