"""Plan the tours for the next hours from one look at the stock."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import stage
from fleetopt.evaluation.rider_weights import with_weights
from fleetopt.instance.folder import advised_shifts
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import carries_over, week_of
from fleetopt.instance.roster import Slots, slots_of
from fleetopt.instance.settings import DAY_SHIFT
from fleetopt.network.profiles import Profile
from fleetopt.simulation.deployment import ABSENT, Deployment
from fleetopt.simulation.simulator import Forecast, crew_at_work, drift_until
from fleetopt.vans.crew import Standing
from fleetopt.vans.dispatch_result import Dispatch, driver_table, undone_table
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.driving import minutes_per_km
from fleetopt.vans.forecasts import Outlook, outlook_of
from fleetopt.vans.own_policy import AnyPolicy
from fleetopt.vans.policies import DEFAULT_POLICY
from fleetopt.vans.policy import Context, Sight
from fleetopt.vans.shifts import Shift, joined_up, shifts_between
from fleetopt.vans.traffic import riders_lost
from fleetopt.vans.vans_at import VanAt
from fleetopt.vans.work import Stop, stop_table

_WORTH_MOVING = 0.1  # riders that a vehicle must save, to count as left undone


class Hours(NamedTuple):
    """The time to plan for, in minutes from the start of a day of the calendar."""

    day: int
    first: float
    last: float


def plan_tours(
    instance: Instance,
    stock: Ints,
    docks: Ints,
    is_skipped: Mask,
    hours: Hours,
    vans_at: Sequence[VanAt] = (),
    policy: AnyPolicy = DEFAULT_POLICY,
) -> Dispatch:
    """The tours that a policy makes, for the vans that are out or else those of the shifts.

    The vans take their turns as in a replay, with the expected stock in place of the true one.
    Every stop also fits the given stock, were no rider to come.
    """
    stage("Planning the tours")
    vans, (day, first, last) = Dispatcher(instance, sees_all=True), hours
    weights = _rider_weights(instance, vans, stock, docks, len(vans_at))
    docks = vans.open_docks(np.where(is_skipped, 0, docks))
    stock = np.minimum(stock, docks).astype(np.int64)
    outlook, sight = outlook_of(instance, day, last), Sight.ONCE
    if vans_at:
        outlook, sight = _for_a_day_of_work(outlook, instance, vans, hours), Sight.ROLLING
    span, names = (first, last), [van.name for van in vans_at]
    context = Context(
        vans.rules, vans.ids, docks, vans.forecasts, span, outlook, sight, names, weights
    )
    losses = vans.forecasts.table(docks, span, (outlook,))
    profiles = vans.forecasts.profiles(outlook.kinds)
    window_end = vans.forecasts.losses(span, outlook).window_end
    worth = _Worth(profiles, stock, docks, first, window_end)
    out = [_on_the_street(instance, vans, van, hours) for van in vans_at]
    shifts = [Shift(start, end, number) for number, (start, end, _) in enumerate(out)]
    shifts = shifts or shifts_now(instance, hours)

    def take_turns(resting: set[int]) -> tuple[list[Stop], Floats]:
        """The stops, and the stock that is expected after them."""
        crew = vans.crew(docks, stock.copy(), shifts, last)
        for number, (_, _, standing) in enumerate(out):
            crew.place(number, standing)
        crew.vans["is_resting"][list(resting)] = True
        expected = Forecast(losses, np.array([float(first)]))
        log = crew_at_work(policy, [context], np.zeros(1, np.int64), expected)(crew, range(1))
        drift_until(expected, crew.board, last)
        return [Stop(*stop[1:]) for stop in log.tolist()], crew.board.stock + crew.board.drift

    resting: set[int] = set()
    made, expected = take_turns(resting)
    # The search goes by mean stocks, so the exact figure may yet show a tour to do harm.
    weighed = worth._replace(weights=weights)
    while policy == DEFAULT_POLICY and (van := weighed.most_harmful_van(made)) is not None:
        resting.add(van)
        made, expected = take_turns(resting)

    at_the_end = zip(profiles, docks.tolist(), expected.round().astype(int), strict=True)
    remaining = (_best_change(*station, last, window_end(last)) for station in at_the_end)
    undone = undone_table(instance, *zip(*remaining, strict=True))
    stops = stop_table(made, instance.ids)
    table = driver_table(instance, stops, vans.ids[vans.depot], vans_at)
    return Dispatch(instance, table, undone, float(stops["driven_min"].sum()), worth.of(made))


def _rider_weights(
    instance: Instance, vans: Dispatcher, stock: Ints, docks: Ints, out: int
) -> Floats | None:
    """By the docks and the fleet that stand there now, and the usual shifts."""
    if not instance.settings.has_floors:
        return None
    usual = instance if _slots(instance) else with_vans(instance, None, advised_shifts(instance))
    slots = _slots(usual) or slots_of({DAY_SHIFT: out})
    standing = Deployment(np.minimum(stock, docks), np.where(docks > 0, docks, ABSENT), slots)
    return with_weights(standing, instance, vans).weights


def shifts_now(instance: Instance, hours: Hours) -> list[Shift]:
    """Those under way in these hours, from the first minute on and with their own ends."""
    week, (day, first, last) = week_of(instance), hours
    shifts = shifts_between(_slots(instance), week, day, first, last + DAY_MIN)
    return [shift for shift in (shifts if week.kinds else joined_up(shifts)) if shift.start < last]


def _slots(instance: Instance) -> Slots:
    return slots_of(instance.settings.vans.shifts)


def _for_a_day_of_work(
    outlook: Outlook, instance: Instance, vans: Dispatcher, hours: Hours
) -> Outlook:
    """Vans that are out get new sheets all day, so later losses fade as they do in a replay."""
    shifts = vans.shifts_on(_slots(instance), hours.day)
    shifts = shifts or vans.shifts_on(slots_of({DAY_SHIFT: 1}), hours.day)
    if vans.week.has_kinds or not shifts:
        return outlook
    rests_tonight = hours.first < max(shift.end for shift in shifts) < DAY_MIN
    is_reset_ahead = rests_tonight and not carries_over(instance)
    return Outlook(outlook.kinds, outlook.repeats and not is_reset_ahead, tuple(shifts))


def _on_the_street(
    instance: Instance, vans: Dispatcher, van: VanAt, hours: Hours
) -> tuple[float, float, Standing]:
    """The start and end of a van's work. One that is late has just the time to drive back."""
    driven = van.km_away * minutes_per_km(instance)
    start = hours.first + driven
    soonest_back = math.nextafter(start + vans.rules.home[van.station], math.inf)
    standing = Standing(van.station, van.load, driven, must_return=van.until < math.inf)
    return start, max(van.until, soonest_back), standing


def _best_change(
    profile: Profile, docks: int, stock: int, minute: float, until: float
) -> tuple[int, float]:
    """The change that would still be worth making at a station, and the riders whom it saves."""
    lost = riders_lost(profile, docks, minute, until)
    best = int(np.argmin(lost + _WORTH_MOVING * np.abs(np.arange(len(lost)) - stock)))
    return best - stock, lost[stock] - lost[best]


class _Worth(NamedTuple):
    """Tells the riders whom some stops save, as far ahead as the vans looked when planning them."""

    profiles: Sequence[Profile]
    stock: Ints
    docks: Ints
    first: float
    window_end: Callable[[float], float]
    weights: Floats | None = None

    def of(self, stops: Sequence[Stop]) -> float:
        """Each station's losses without its stops, less those with them."""
        by_station = defaultdict(list)
        for stop in stops:
            if stop.change:
                by_station[stop.station].append(stop)
        saved = 0.0
        for station, own in by_station.items():
            span = self.first, self.window_end(own[-1].arrive_min)
            lost = partial(riders_lost, self.profiles[station], int(self.docks[station]), *span)
            weight = 1 if self.weights is None else self.weights[station]
            saved += weight * (lost() - lost(own))[self.stock[station]]
        return float(saved)

    def most_harmful_van(self, stops: Sequence[Stop]) -> int | None:
        """The one without whose stops the most riders would be saved, if any van is such."""
        gains = {}
        for van in {stop.van for stop in stops if stop.change}:
            visited = {stop.station for stop in stops if stop.van == van}
            there = [stop for stop in stops if stop.station in visited]
            gains[van] = self.of(there) - self.of([stop for stop in there if stop.van != van])
        worst = min(gains, key=gains.__getitem__, default=None)
        return worst if worst is not None and min(gains[worst], self.of(stops)) < 0 else None
