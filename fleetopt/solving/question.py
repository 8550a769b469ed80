"""Settle keywords and instance.toml into a `Question`, with the limits that a fleet sets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, some
from fleetopt.instance.instance import Instance, configured, with_vans
from fleetopt.sizing.site_limits import SiteLimits, usual_docks
from fleetopt.solving.keywords import (
    FLEET_KEYWORDS,
    SolveKeywords,
    chosen_goal,
    refuse_two_goals,
)
from fleetopt.solving.keywords import Goal as Goal

_LARGEST_COUNT = 10**9  # far above any city, and far below what instance.toml's limits may be
_MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Question:
    """`instance` has the limits and vans to plan under; `notes` say what was assumed for them."""

    instance: Instance
    goal: Goal
    target: float | None  # the goal's budget, allowance or share
    notes: tuple[str, ...] = ()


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
    instance = with_vans(instance, given.get("vans"))
    goal, target = chosen_goal(given, instance.settings.budget, instance.settings.service)
    if goal is not Goal.SERVICE and instance.settings.service is not None:
        instance = instance.replace(service=None)
    if not fleet:
        return Question(instance, goal, target)

    instance = instance.replace(scenarios=None)  # they would be checked against these limits
    limits: dict[str, Any] = {"max_vehicles": _most_vehicles(instance, fleet, goal)}
    instance, notes = _with_todays_docks(instance, fleet)
    if instance.stations["docks"].notna().any():
        limits |= _dock_limits(instance, fleet.get("add_docks", 0), fleet.get("move_docks", 0))
    for note in notes:
        warn(note)
    return Question(instance.replace(limits=limits), goal, target, notes)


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
        return today if cap is None and goal is Goal.FEWEST_LOST_TRIPS else cap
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
