"""Set up an instance's vans once, to work for any design."""

import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of
from fleetopt.instance.roster import Slots, slots_of
from fleetopt.vans.crew import Crew, new_crew
from fleetopt.vans.driving import depot_of, van_driving
from fleetopt.vans.forecasts import Forecasts, Outlook
from fleetopt.vans.look_ahead import TOUR_SETTINGS
from fleetopt.vans.own_policy import AnyPolicy, policy_name
from fleetopt.vans.policy import Context, Rules, Sight
from fleetopt.vans.shifts import Shift, joined_up, shifts_between, shifts_in_a_row

# A van considers so many of the nearest stations and of the others, so that its turn takes no
# longer in a large city.
_IN_VIEW, _NEARBY = (160, 96), (40, 16)


class Dispatcher:
    """Knows the instance's demand, roads and kind of van, but no design and no shifts."""

    def __init__(self, instance: Instance, sees_all: bool = False) -> None:
        vans, driving = instance.settings.vans, van_driving(instance)
        self.ids, self.week = instance.ids, week_of(instance)
        self._horizon = float(instance.settings.horizon_min)
        self.depot, self.spares = depot_of(instance, driving), vans.spares
        self.must_return = bool(self.week.kinds)
        self.forecasts = Forecasts(instance)
        self._is_closed = self.ids.isin(instance.settings.closed)
        minutes = driving.among(np.arange(len(self.ids)))
        nearby = _considered(minutes, *_NEARBY)
        self.rules = Rules(
            driving=minutes,
            capacity=vans.capacity,
            stop_min=float(vans.stop_min),
            handling_min=float(vans.handling_min),
            home=minutes[:, self.depot].copy(),
            longest_drive=float(minutes.max()),
            in_view=_considered(minutes, *((len(minutes), 0) if sees_all else _IN_VIEW)),
            nearby=nearby,
            to_nearby=np.take_along_axis(minutes, nearby, axis=1),
        )

    def open_docks(self, docks: Ints) -> Ints:
        """The docks, with 0 at stations that are closed or outside the design."""
        return np.where(self._is_closed, 0, np.maximum(docks, 0)).astype(np.int64)

    def crew(self, docks: Ints, stock: Ints, shifts: list[Shift], last: float = math.inf) -> Crew:
        depot, spares = self.depot, self.spares
        return new_crew(self.rules, docks, stock, depot, spares, shifts, self.must_return, last)

    def shifts_on(self, slots: Slots, day: int) -> list[Shift]:
        shifts = shifts_between(slots, self.week, day, 0.0, self._horizon)
        return shifts if self.must_return else joined_up(shifts)

    def shifts_of(self, slots: Slots, stretch: Calendar) -> list[Shift]:
        """In minutes from the start of the first day."""
        if self.must_return and stretch.carry_over:
            return shifts_in_a_row(slots, stretch)
        shifts = [
            Shift(self._horizon * number + start, self._horizon * number + end, van)
            for number, day in enumerate(stretch.days.tolist())
            for start, end, van in self.shifts_on(slots, day)
        ]
        return shifts if self.must_return else joined_up(shifts)

    def live_contexts(
        self, docks: Ints, slots: Slots, calendar: Calendar
    ) -> tuple[list[Context], Ints]:
        """For vans that see the stock at each turn: the different contexts, and each day's."""
        outlooks = self._outlooks(slots, calendar)
        # No van has a turn on a day without shifts, so any context will do there.
        places = {o: n for n, o in enumerate(dict.fromkeys(o for o in outlooks if o.shifts != ()))}
        span = 0.0, self._horizon + TOUR_SETTINGS[Sight.LIVE].minutes
        contexts = [
            Context(self.rules, self.ids, docks, self.forecasts, span, outlook, Sight.LIVE)
            for outlook in places
        ]
        return contexts, np.array([places.get(outlook, 0) for outlook in outlooks])

    def _outlooks(self, slots: Slots, calendar: Calendar) -> list[Outlook]:
        if calendar.carry_over and self.week.has_kinds:
            return [Outlook(kinds) for kinds in calendar.kinds_with_tomorrow]
        return [
            Outlook(kinds[:1], calendar.carry_over, tuple(self.shifts_on(slots, day)))
            for kinds, day in zip(calendar.kinds_with_tomorrow, calendar.days.tolist(), strict=True)
        ]


def _considered(minutes: Floats, nearest: int, far: int) -> Ints:
    """For each station, the nearest ones and an even sample of the others."""
    stations = len(minutes)
    if stations <= nearest + far:
        return np.tile(np.arange(stations, dtype=np.int32), (stations, 1))
    ranks = np.append(np.arange(nearest), np.linspace(nearest, stations - 1, far).astype(int))
    return np.array([np.sort(row.argsort(kind="stable")[ranks]) for row in minutes], np.int32)


def has_vans(instance: Instance) -> bool:
    """Whether any van is at work within the instance's horizon, on any of its days."""
    settings, week = instance.settings, week_of(instance)
    slots = tuple(slot._replace(season="") for slot in slots_of(settings.vans.shifts))
    days = week.ordinary_days(7).tolist()
    return any(shifts_between(slots, week, d, 0, settings.horizon_min) for d in days)


def dispatcher_of(instance: Instance, policy: AnyPolicy | None = None) -> Dispatcher | None:
    """None where no van is at work."""
    if policy is not None:
        policy_name(policy)
    shifts, horizon = instance.settings.vans.shifts, instance.settings.horizon_min
    if has_vans(instance):
        return Dispatcher(instance)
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
