"""An instance's vans, set up once to work for any design."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of
from fleetopt.network.profiles import Profile, profiles_of
from fleetopt.vans.crew import Crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.look_ahead import LIVE, LookAhead
from fleetopt.vans.policy import Policy, Rules
from fleetopt.vans.shifts import Shift, shifts_between
from fleetopt.vans.threshold import Threshold
from fleetopt.vans.worth import Outlook

POLICIES = ("look-ahead", "threshold")


class Dispatcher:
    def __init__(self, instance: Instance, policy: str = POLICIES[0]) -> None:
        self.policy, self.ids, self._instance = policy, instance.ids, instance
        vans, driving = instance.settings.vans, van_driving(instance)
        minutes = driving.among(np.arange(len(self.ids)))
        self.rules = Rules(minutes, vans.capacity, float(vans.stop_min), float(vans.handling_min))
        self._depot = depot_of(instance, driving)
        self._horizon = float(instance.settings.horizon_min)
        self._daily = shifts_between(vans.shifts, 0.0, self._horizon)
        self._outlooks: dict[bool, Outlook] = {}

    @cached_property
    def profiles(self) -> list[Profile]:
        return profiles_of(network_of(self._instance))

    def open_docks(self, docks: Ints) -> Ints:
        """The docks, with 0 at stations that are closed or outside the design."""
        is_closed = self.ids.isin(self._instance.settings.closed)
        return np.where(is_closed, 0, np.maximum(docks, 0)).astype(np.int64)

    def crew(self, policy: Policy, docks: Ints, spells: Iterable[Shift]) -> Crew:
        spares = self._instance.settings.vans.spares
        return Crew(self.rules, policy, docks, self._depot, spares, spells)

    def crews(self, docks: Ints, days: int, carry_over: bool) -> Iterator[Crew]:
        """Each day's vans: new from the depot or, with `carry_over`, as they were left."""
        docks = self.open_docks(docks)
        policy = self._live_policy(docks, carry_over)
        midnights = [day * self._horizon for day in range(days if carry_over else 1)]
        spells = [Shift(m + s.start, m + s.end, s.van) for m in midnights for s in self._daily]
        for _ in range(days // len(midnights)):
            crew = self.crew(policy, docks, spells)
            for midnight in midnights:
                crew.start_day(midnight)
                yield crew

    def _live_policy(self, docks: Ints, carry_over: bool) -> Policy:
        if self.policy == "threshold":
            return Threshold(self.rules)
        if carry_over not in self._outlooks:
            span = 0.0, self._horizon + LIVE.search.minutes
            outlook = Outlook(self.profiles, span, carry_over, self.rules.capacity, self._daily)
            self._outlooks[carry_over] = outlook
        return LookAhead(self.rules, self._outlooks[carry_over].worth(docks), LIVE)


def dispatcher_of(instance: Instance, policy: str | None = None) -> Dispatcher | None:
    """None where no van is at work within the instance's horizon."""
    if policy not in (None, *POLICIES):
        raise InputError(f'The policy is {quoted(policy)}. Give "look-ahead" or "threshold".')
    settings = instance.settings
    if shifts_between(settings.vans.shifts, 0.0, settings.horizon_min):
        return Dispatcher(instance, policy or POLICIES[0])
    if policy and not settings.vans.shifts:
        raise InputError(
            "Vans are needed, and instance.toml has no shifts under [vans]. Set them there. "
            "Or give --vans N."
        )
    if any(settings.vans.shifts.values()):
        warn(
            f"No van works: every shift starts after the horizon of {settings.horizon_min:g} "
            "minutes. Set shifts under [vans] in instance.toml."
        )
    return None
