"""Set up an instance's vans once, to work for any design."""

from collections.abc import Iterator
from functools import cached_property
from pkgutil import resolve_name

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of, station_events
from fleetopt.network.profiles import Profile, profiles_of
from fleetopt.vans.crew import Crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.policies import DEFAULT_POLICY, POLICIES
from fleetopt.vans.policy import Rules
from fleetopt.vans.shifts import Shift, shifts_between
from fleetopt.vans.worth import LossForecast

_MOST_WORK = 25_000**2  # a station's pickups and returns times its docks; it takes about a minute


class Dispatcher:
    def __init__(self, instance: Instance, policy: str = DEFAULT_POLICY) -> None:
        self.policy, self.ids, self._instance = policy, instance.ids, instance
        vans, driving = instance.settings.vans, van_driving(instance)
        minutes = driving.among(np.arange(len(self.ids)))
        self.rules = Rules(minutes, vans.capacity, float(vans.stop_min), float(vans.handling_min))
        self.depot, self.spares = depot_of(instance, driving), vans.spares
        self._horizon = float(instance.settings.horizon_min)
        self._daily = shifts_between(vans.shifts, 0.0, self._horizon)
        self._forecasts: dict[tuple[float, bool], LossForecast] = {}

    @cached_property
    def profiles(self) -> list[Profile]:
        return profiles_of(network_of(self._instance))

    def loss_forecast(self, minutes_ahead: float, carry_over: bool) -> LossForecast:
        """For a van that looks so far ahead at any time of the day. All designs share it."""
        if (key := (minutes_ahead, carry_over)) not in self._forecasts:
            span, vanload = (0.0, self._horizon + minutes_ahead), self.rules.capacity
            self._forecasts[key] = LossForecast(
                self.profiles, span, carry_over, vanload, self._daily
            )
        return self._forecasts[key]

    def open_docks(self, docks: Ints) -> Ints:
        """The docks, with 0 at stations that are closed or outside the design."""
        is_closed = self.ids.isin(self._instance.settings.closed)
        return np.where(is_closed, 0, np.maximum(docks, 0)).astype(np.int64)

    def crews(self, docks: Ints, days: int, carry_over: bool) -> Iterator[Crew]:
        """Each day's vans: new from the depot or, with `carry_over`, as they were left."""
        docks = self.open_docks(docks)
        self.refuse_oversize(docks)
        policy = resolve_name(POLICIES[self.policy])(self, docks, carry_over)
        midnights = [day * self._horizon for day in range(days if carry_over else 1)]
        shifts = [Shift(m + s.start, m + s.end, s.van) for m in midnights for s in self._daily]
        for _ in range(days // len(midnights)):
            crew = Crew(self.rules, policy, docks, self.depot, self.spares, shifts)
            for midnight in midnights:
                crew.start_day(midnight)
                yield crew

    @cached_property
    def _events(self) -> Floats:
        return station_events(network_of(self._instance))

    def refuse_oversize(self, docks: Ints) -> None:
        work = self._events * np.minimum(docks, self._events)
        if work[station := work.argmax()] > _MOST_WORK:
            raise InputError(
                f"Station {quoted(self.ids[station])} has {self._events[station]:,.0f} pickups and "
                f"returns and {docks[station]:,} docks, which is too large to plan a day's vans "
                f"for: the limit on their product is {_MOST_WORK:,}. Leave the vans out."
            )


def dispatcher_of(instance: Instance, policy: str | None = None) -> Dispatcher | None:
    """None where no van is at work within the instance's horizon."""
    if policy not in (None, *POLICIES):
        known = " or ".join(map(quoted, POLICIES))
        raise InputError(f"The policy is {quoted(policy)}. Give {known}.")
    shifts, horizon = instance.settings.vans.shifts, instance.settings.horizon_min
    if shifts_between(shifts, 0.0, horizon):
        return Dispatcher(instance, policy or DEFAULT_POLICY)
    if policy and not shifts:
        cause = "Vans are needed, and instance.toml has no shifts under [vans]."
        raise InputError(cause, "Set them there.", "Or give --vans N.")
    if any(shifts.values()):
        warn(
            f"No van works: every shift starts after the horizon of {horizon:g} minutes. "
            "Set shifts under [vans] in instance.toml."
        )
    return None
