"""Settle keywords and instance.toml into a `Question`, with the limits that a fleet sets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, some
from fleetopt.instance.allowed import is_number
from fleetopt.instance.instance import Instance, configured, with_vans
from fleetopt.instance.settings import MAX_SUM, Price
from fleetopt.sizing.site_limits import SiteLimits, usual_docks
from fleetopt.solving.keywords import (
    AUTO,
    FLEET_KEYWORDS,
    MONEY_LIMITS,
    SolveKeywords,
    chosen_goal,
    refuse_aimless_shifts,
    refuse_two_goals,
)
from fleetopt.solving.keywords import Goal as Goal
from fleetopt.vans.dispatcher import has_vans

_LARGEST_COUNT = 10**9  # far above any city, and far below what instance.toml's limits may be
_MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Question:
    """`instance` has the limits and vans to plan under; `notes` say what was assumed for them."""

    instance: Instance
    goal: Goal
    target: float | None  # the goal's budget, allowance, share or cost
    notes: tuple[str, ...] = ()
    chooses_shifts: bool = False  # the instance then has none
    may_miss_floors: bool = False  # the vans still do for them what they can


def ask(
    instance: Instance, budget: float | None = None, **keywords: Unpack[SolveKeywords]
) -> Question:
    asked: dict[str, Any] = {"budget": budget, **keywords}
    given = {key: value for key, value in asked.items() if value is not None}
    refuse_two_goals(given)
    fleet = _checked_fleet(given)
    instance = configured(
        instance, **{key: asked.get(key) for key in ("budget", "service", "model")}
    )
    is_auto = given.get("vans") == AUTO
    instance = with_vans(instance, 0 if is_auto else given.get("vans"), given.get("shifts"))
    instance = _with_money_limits(instance, given)
    settings = instance.settings
    if is_auto and settings.service is None and settings.limits.max_cost is not None:
        given["max_cost"] = settings.limits.max_cost
    goal, target = chosen_goal(given, settings.budget, settings.service)
    is_for_a_sum = (
        goal is Goal.FEWEST_LOST_TRIPS and "max_cost" in given and "objective" not in given
    )
    # The tables know neither vans, floors nor swaps.
    if is_for_a_sum and (has_vans(instance) or settings.has_floors or settings.pays_for_swaps):
        goal, target = Goal.MOST_RIDERS, given["max_cost"]
    if is_auto:
        refuse_aimless_shifts(goal)
        _refuse_free_vans(instance)
    if goal is Goal.NET_COST and not (settings.costs.rider and settings.horizon_min == DAY_MIN):
        raise InputError(
            "--objective net-cost needs whole days, and what a rider served is worth. Set a "
            "currency and rider under [costs], like rider = 3.5."
        )
    if goal is not Goal.SERVICE and instance.settings.service is not None:
        instance = instance.replace(service=None)
    if not fleet:
        return Question(instance, goal, target, chooses_shifts=is_auto)

    instance = instance.replace(scenarios=None)  # they would be checked against these limits
    limits: dict[str, Any] = {"max_vehicles": _most_vehicles(instance, fleet, goal)}
    instance, notes = _with_todays_docks(instance, fleet)
    if instance.stations["docks"].notna().any():
        limits |= _dock_limits(instance, fleet.get("add_docks", 0), fleet.get("move_docks", 0))
    for note in notes:
        warn(note)
    return Question(instance.replace(limits=limits), goal, target, notes, is_auto)


def _with_money_limits(instance: Instance, given: Mapping[str, Any]) -> Instance:
    sums = {key: given[key] for key in MONEY_LIMITS if key in given}
    for key, most in sums.items():
        if not (is_number(most) and 0 <= most <= MAX_SUM):
            flag = "--" + key.replace("_", "-")
            raise InputError(f"{flag} is {most}. Give a sum from 0 to {MAX_SUM:g}.")
    if sums:
        instance = instance.replace(limits={MONEY_LIMITS[key]: sums[key] for key in sums})
    if instance.settings.limits.max_investment is not None:
        _refuse_unknown_investment(instance)
    return instance


def _refuse_unknown_investment(instance: Instance) -> None:
    settings = instance.settings
    problems: list[str] = []
    vehicle, dock = Price.of(settings.costs.vehicle), Price.of(settings.costs.dock)
    start = "A limit on the investment needs"
    if vehicle.buy is None or dock.buy is None:
        problems.append(
            Message(
                f"{start} purchase prices, like vehicle = {{ buy = 1200, years = 5 }} under "
                "[costs], and the same for dock.",
                "Write them there, or give --costs.",
            )
        )
    elif dock.move > dock.buy:
        problems.append(
            f"{start} a dock to cost no more to move than to buy. Lower costs.dock.move."
        )
    elif settings.ebikes and settings.costs.ebike and Price.of(settings.costs.ebike).buy is None:
        problems.append(f"{start} an e-bike's price, like ebike = {{ buy = 2500, years = 5 }}.")
    if settings.fleet is None:
        problems.append(f"{start} today's fleet. Write it in instance.toml, like fleet = 1400.")
    if instance.stations["docks"].isna().all():
        problems.append(f"{start} today's docks. Fill in the docks column of stations.csv.")
    if problems:
        raise InputError(problems)


def _refuse_free_vans(instance: Instance) -> None:
    costs = instance.settings.costs
    if not (costs.van_hour or costs.van):
        raise InputError(
            "--vans auto needs a price for vans, or more would always be better. Set a currency "
            "and van_hour under [costs].",
            "Or give --costs, with a file or `example`.",
        )
    if instance.settings.horizon_min != DAY_MIN:
        raise InputError(f"--vans auto plans whole days. Set horizon_min = {DAY_MIN}.")


def _checked_fleet(given: Mapping[str, Any]) -> dict[str, int]:
    fleet = {key: given[key] for key in FLEET_KEYWORDS if key in given}
    for key, count in fleet.items():
        if not (0 <= count <= _LARGEST_COUNT and count == int(count)):
            flag = "--" + key.replace("_", "-")
            raise InputError(
                f"{flag} is {count}. Give a whole number from 0 to {_LARGEST_COUNT:,}."
            )
    if "vehicles" in fleet and "add_vehicles" in fleet:
        raise InputError("--vehicles and --add-vehicles both set the fleet. Give one of them.")
    return fleet


def _most_vehicles(instance: Instance, fleet: Mapping[str, int], goal: Goal) -> int | None:
    today, cap = instance.settings.fleet, instance.settings.limits.max_vehicles
    if "vehicles" in fleet:
        return fleet["vehicles"]
    if "add_vehicles" not in fleet:
        # Where cost does not count, a fleet without a cap would simply grow.
        is_free = goal is Goal.FEWEST_LOST_TRIPS and not SiteLimits.of(instance).sums
        return today if cap is None and is_free else cap
    if today is None:
        raise InputError(
            "--add-vehicles needs today's fleet, which is not known. Write it in instance.toml, "
            "like fleet = 1400. Or give the whole fleet with --vehicles."
        )
    return today + fleet["add_vehicles"]


def _with_todays_docks(
    instance: Instance, fleet: Mapping[str, int]
) -> tuple[Instance, tuple[str, ...]]:
    """The instance with the median where a station's docks are unknown, and what was assumed."""
    stations = instance.stations
    if stations["docks"].isna().all():
        if "add_docks" in fleet or "move_docks" in fleet:
            raise InputError(
                "Adding or moving docks needs today's docks, and stations.csv gives none. Fill in "
                "its docks column, or give `fleetopt fit --stations` a list that has them."
            )
        return instance, ("stations.csv gives no docks, so they are chosen too, rather than kept.",)
    is_unknown = ~SiteLimits.of(instance).is_known
    if not is_unknown.any():
        return instance, ()
    median = usual_docks(stations)
    assumed = stations["docks"].fillna(median).clip(stations["min_docks"], stations["max_docks"])
    stations["docks"] = stations["docks"].mask(is_unknown, assumed)
    labels = map(station_label, records(stations[is_unknown]))
    note = (
        f"Today's docks are not known at {some(labels, _MOST_NAMED)}. "
        f"Each is taken to have the median of the others, {counted(median, 'dock')}. "
        f"That makes {assumed[is_unknown].sum():,.0f} of today's {stations['docks'].sum():,.0f}."
    )
    return instance.replace(stations=stations), (note,)


def _dock_limits(instance: Instance, added: int, moved: int) -> dict[str, Any]:
    if not added and not moved:
        return {"keep_docks": True, "max_docks": None, "max_docks_moved": None}
    today = SiteLimits.of(instance).docks_today
    return {"keep_docks": False, "max_docks": today + added, "max_docks_moved": moved}
