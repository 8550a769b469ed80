"""Set up an instance's vans once, to work for any design."""

import copy
from collections.abc import Iterator
from functools import cache

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of
from fleetopt.instance.roster import Shifts
from fleetopt.vans.crew import Crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.forecasts import Forecasts, Outlook
from fleetopt.vans.look_ahead import LIVE
from fleetopt.vans.own_policy import AnyPolicy, make_policy, policy_name
from fleetopt.vans.policies import DEFAULT_POLICY
from fleetopt.vans.policy import Context, Plan, Rules, Sight
from fleetopt.vans.shifts import Shift, joined_up, shifts_between, shifts_in_a_row


class Dispatcher:
    def __init__(self, instance: Instance, policy: AnyPolicy = DEFAULT_POLICY) -> None:
        self.policy, self.ids, self._instance = policy, instance.ids, instance
        vans, driving = instance.settings.vans, van_driving(instance)
        self.depot, self.spares, self.shifts = depot_of(instance, driving), vans.spares, vans.shifts
        self.week, self._horizon = week_of(instance), float(instance.settings.horizon_min)
        self.must_return = bool(self.week.kinds)
        minutes = driving.among(np.arange(len(self.ids)))
        home = minutes[:, self.depot].copy()
        stop_min, handling_min = float(vans.stop_min), float(vans.handling_min)
        self.rules = Rules(minutes, vans.capacity, stop_min, handling_min, home)
        self.forecasts = Forecasts(instance)

    def with_shifts(self, shifts: Shifts) -> "Dispatcher":
        """The two share all that they work out."""
        other = copy.copy(self)
        other.shifts = shifts
        return other

    def live_context(self, docks: Ints, outlook: Outlook) -> Context:
        """For vans that see the stock at each turn, at any time of the day."""
        span = 0.0, self._horizon + LIVE.minutes
        docks = self.open_docks(docks)
        return Context(self.rules, self.ids, docks, self.forecasts, span, outlook, Sight.LIVE)

    def open_docks(self, docks: Ints) -> Ints:
        """The docks, with 0 at stations that are closed or outside the design."""
        is_closed = self.ids.isin(self._instance.settings.closed)
        return np.where(is_closed, 0, np.maximum(docks, 0)).astype(np.int64)

    def crews(self, docks: Ints, days: Ints, carry_over: bool) -> Iterator[Crew]:
        """The vans on each of these days of the calendar.

        They come new from the depot or, with `carry_over`, go on as they were left.
        """
        docks = self.open_docks(docks)
        self.forecasts.refuse_oversize(docks)
        policy_for = cache(lambda each: make_policy(self.policy, self.live_context(docks, each)))
        daily = [self.shifts_on(day) for day in days.tolist()]
        for number, outlook in enumerate(self._outlooks(days, daily, carry_over)):
            if number == 0 or not carry_over:
                shifts = self._in_a_row(days, daily) if carry_over else daily[number]
                crew = Crew(self.rules, docks, self.depot, self.spares, shifts, self.must_return)
            policy = policy_for(outlook) if daily[number] else lambda turn: Plan()
            crew.start_day(number * self._horizon * carry_over, policy)
            yield crew

    def shifts_on(self, day: int) -> list[Shift]:
        shifts = shifts_between(self.shifts, self.week, day, 0.0, self._horizon)
        return shifts if self.must_return else joined_up(shifts)

    def _in_a_row(self, days: Ints, daily: list[list[Shift]]) -> list[Shift]:
        if self.must_return:
            return shifts_in_a_row(self.shifts, self.week, days)
        midnights = self._horizon * np.arange(len(days))
        pairs = zip(midnights.tolist(), daily, strict=True)
        return joined_up([Shift(m + s.start, m + s.end, s.van) for m, own in pairs for s in own])

    def _outlooks(self, days: Ints, daily: list[list[Shift]], carry_over: bool) -> list[Outlook]:
        """Tomorrow is the calendar's, whether or not the files hold it."""
        kinds, next_kinds = (self.week.kinds_of(each).tolist() for each in (days, days + 1))
        if carry_over and self.week.has_kinds:
            return [Outlook(both) for both in zip(kinds, next_kinds, strict=True)]
        return [Outlook((k,), carry_over, tuple(own)) for k, own in zip(kinds, daily, strict=True)]


def has_vans(instance: Instance) -> bool:
    """Whether any van is at work within the instance's horizon, on any of its days."""
    settings, week = instance.settings, week_of(instance)
    days = week.ordinary_days(7).tolist()
    return any(shifts_between(settings.vans.shifts, week, d, 0, settings.horizon_min) for d in days)


def dispatcher_of(instance: Instance, policy: AnyPolicy | None = None) -> Dispatcher | None:
    """None where no van is at work."""
    if policy is not None:
        policy_name(policy)
    shifts, horizon = instance.settings.vans.shifts, instance.settings.horizon_min
    if has_vans(instance):
        return Dispatcher(instance, policy or DEFAULT_POLICY)
    if policy and not shifts:
        cause = "Vans are needed, and instance.toml has no shifts under [vans]."
        raise InputError(cause, "Set them there.", "Or give --vans N.")
    if any(shifts.values()):
        warn(
            f"No van works: every shift starts after the horizon of {horizon:g} minutes, or on "
            "other days than the instance's. "
            "Set shifts under [vans] in instance.toml."
        )
    return None
