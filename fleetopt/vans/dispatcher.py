"""Set up an instance's vans once, to work for any design."""

import copy
from collections.abc import Iterator
from functools import cache, partial
from pkgutil import resolve_name

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, week_of
from fleetopt.instance.roster import Shifts
from fleetopt.network.network import network_of, station_events
from fleetopt.network.profiles import Profile, profiles_of
from fleetopt.vans.crew import Crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.policies import DEFAULT_POLICY, POLICIES
from fleetopt.vans.policy import Outlook, Plan, Rules
from fleetopt.vans.shifts import Shift, joined_up, shifts_between, shifts_in_a_row
from fleetopt.vans.worth import WEEK_HALF_LIFE_MIN, LossForecast

_MOST_WORK = 25_000**2  # a station's pickups and returns times its docks; it takes about a minute
_MOST_FORECASTS = 32  # kept; without kinds of day, a search makes some for each set of shifts


class Dispatcher:
    def __init__(self, instance: Instance, policy: str = DEFAULT_POLICY) -> None:
        self.policy, self.ids, self._instance = policy, instance.ids, instance
        vans, driving = instance.settings.vans, van_driving(instance)
        self.depot, self.spares, self.shifts = depot_of(instance, driving), vans.spares, vans.shifts
        self.week, self._horizon = week_of(instance), float(instance.settings.horizon_min)
        self.must_return = bool(self.week.kinds)
        minutes = driving.among(np.arange(len(self.ids)))
        home = minutes[:, self.depot] * self.must_return
        stop_min, handling_min = float(vans.stop_min), float(vans.handling_min)
        self.rules = Rules(minutes, vans.capacity, stop_min, handling_min, home)
        self._events = np.max([station_events(network_of(k)) for k in kinds_of(instance)], axis=0)
        self._profiles: dict[int, list[Profile]] = {}
        self._forecasts: dict[tuple[float, Outlook], LossForecast] = {}

    def with_shifts(self, shifts: Shifts) -> "Dispatcher":
        """The two share all that they work out."""
        other = copy.copy(self)
        other.shifts = shifts
        return other

    def profiles(self, kind: int = 0) -> list[Profile]:
        if kind not in self._profiles:
            self._profiles[kind] = profiles_of(network_of(kinds_of(self._instance)[kind]))
        return self._profiles[kind]

    def loss_forecast(self, minutes_ahead: float, outlook: Outlook) -> LossForecast:
        """For a van that looks so far ahead at any time of the day. All designs share it."""
        if (key := (minutes_ahead, outlook)) not in self._forecasts:
            if len(self._forecasts) >= _MOST_FORECASTS:
                del self._forecasts[next(iter(self._forecasts))]
            self._forecasts[key] = self._forecast((0.0, self._horizon + minutes_ahead), outlook)
        return self._forecasts[key]

    def _forecast(self, span: tuple[float, float], outlook: Outlook) -> LossForecast:
        today, vanload = self.profiles(outlook.kind), self.rules.capacity
        if outlook.next_kind is None:
            return LossForecast(today, span, outlook.carry_over, vanload, outlook.shifts)
        both = list(map(Profile.then, today, self.profiles(outlook.next_kind)))
        return LossForecast(both, span, False, vanload, half_life=WEEK_HALF_LIFE_MIN)

    def open_docks(self, docks: Ints) -> Ints:
        """The docks, with 0 at stations that are closed or outside the design."""
        is_closed = self.ids.isin(self._instance.settings.closed)
        return np.where(is_closed, 0, np.maximum(docks, 0)).astype(np.int64)

    def crews(self, docks: Ints, days: Ints, carry_over: bool) -> Iterator[Crew]:
        """The vans on each of these days of the calendar.

        They come new from the depot or, with `carry_over`, go on as they were left.
        """
        docks = self.open_docks(docks)
        self.refuse_oversize(docks)
        make_policy = cache(partial(resolve_name(POLICIES[self.policy]), self, docks))
        daily = [self.shifts_on(day) for day in days.tolist()]
        for number, outlook in enumerate(self._outlooks(days, daily, carry_over)):
            if number == 0 or not carry_over:
                shifts = self._in_a_row(days, daily) if carry_over else daily[number]
                crew = Crew(self.rules, docks, self.depot, self.spares, shifts, self.must_return)
            policy = make_policy(outlook) if daily[number] else lambda turn: Plan()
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
            return [Outlook(k, True, later, ()) for k, later in zip(kinds, next_kinds, strict=True)]
        return [
            Outlook(k, carry_over, None, tuple(own)) for k, own in zip(kinds, daily, strict=True)
        ]

    def refuse_oversize(self, docks: Ints) -> None:
        work = self._events * np.minimum(docks, self._events)
        if work[station := work.argmax()] > _MOST_WORK:
            raise InputError(
                f"Station {quoted(self.ids[station])} has {self._events[station]:,.0f} pickups and "
                f"returns and {docks[station]:,} docks, which is too large to plan a day's vans "
                f"for: the limit on their product is {_MOST_WORK:,}. Leave the vans out."
            )


def has_vans(instance: Instance) -> bool:
    """Whether any van is at work within the instance's horizon, on any of its days."""
    settings, week = instance.settings, week_of(instance)
    days = week.ordinary_days(7).tolist()
    return any(shifts_between(settings.vans.shifts, week, d, 0, settings.horizon_min) for d in days)


def dispatcher_of(instance: Instance, policy: str | None = None) -> Dispatcher | None:
    """None where no van is at work."""
    if policy not in (None, *POLICIES):
        known = " or ".join(map(quoted, POLICIES))
        raise InputError(f"The policy is {quoted(policy)}. Give {known}.")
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
