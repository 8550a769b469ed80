"""The fleet and docks at hand, turned into an instance's limits."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, some
from fleetopt.instance.instance import Instance
from fleetopt.sizing.site_limits import SiteLimits

_MOST = 10**9  # far above any city, and far below what instance.toml's limits may be
_MOST_NAMED = 30


@dataclass(frozen=True)
class FleetLimits:
    """Once one of these is given, docks stay as they are but for those to add or move."""

    vehicles: int | None = None  # the whole fleet
    add_vehicles: int | None = None  # so many more than today's
    add_docks: int | None = None
    move_docks: int | None = None

    def __post_init__(self) -> None:
        for name, count in asdict(self).items():
            if count is not None and not (0 <= count <= _MOST and count == int(count)):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} is {count}. Give a whole number from 0 to {_MOST:,}.")
        if self.vehicles is not None and self.add_vehicles is not None:
            raise InputError("--vehicles and --add-vehicles both set the fleet. Give one of them.")

    @property
    def are_given(self) -> bool:
        return self != FleetLimits()


def within_means(
    instance: Instance, means: FleetLimits, keep_fleet: bool
) -> tuple[Instance, tuple[str, ...]]:
    """The instance under the limits that the means set, and what had to be assumed.

    With `keep_fleet`, today's fleet is the cap where neither the means nor the instance set one.
    """
    if not means.are_given:
        return instance, ()
    instance = instance.replace(scenarios=None)  # they would be checked against these limits
    limits: dict[str, Any] = {"max_vehicles": _most_vehicles(instance, means, keep_fleet)}
    if instance.stations["docks"].notna().any():
        instance, notes = _with_all_docks_known(instance)
        limits |= _dock_limits(instance, means)
    elif means.add_docks is None and means.move_docks is None:
        notes = ("stations.csv gives no docks, so they are chosen too, rather than kept.",)
    else:
        raise InputError(
            "Adding or moving docks needs today's docks, and stations.csv gives none. Fill in its "
            "docks column, or give `fleetopt fit --stations` a list that has them."
        )
    for note in notes:
        warn(note)
    return instance.replace(limits=limits), notes


def _most_vehicles(instance: Instance, means: FleetLimits, keep_fleet: bool) -> int | None:
    fleet, cap = instance.settings.fleet, instance.settings.limits.max_vehicles
    if means.vehicles is not None:
        return means.vehicles
    if means.add_vehicles is None:
        return fleet if cap is None and keep_fleet else cap
    if fleet is None:
        raise InputError(
            "--add-vehicles needs today's fleet, which is not known. Write it in instance.toml, "
            "like fleet = 1400. Or give the whole fleet with --vehicles."
        )
    return fleet + means.add_vehicles


def _with_all_docks_known(instance: Instance) -> tuple[Instance, tuple[str, ...]]:
    stations = instance.stations
    is_unknown = stations["docks"].isna() & ~instance.ids.isin(instance.settings.closed)
    if not is_unknown.any():
        return instance, ()
    median = math.ceil(stations["docks"].median())
    assumed = stations["docks"].fillna(median).clip(stations["min_docks"], stations["max_docks"])
    stations["docks"] = stations["docks"].mask(is_unknown, assumed)
    labels = map(station_label, records(stations[is_unknown]))
    note = (
        f"Today's docks are not known at {some(labels, _MOST_NAMED)}. "
        f"Each is taken to have the median of the others, {counted(median, 'dock')}. "
        f"That makes {assumed[is_unknown].sum():,.0f} of today's {stations['docks'].sum():,.0f}."
    )
    return instance.replace(stations=stations), (note,)


def _dock_limits(instance: Instance, means: FleetLimits) -> dict[str, Any]:
    added, moved = means.add_docks or 0, means.move_docks or 0
    if not added and not moved:
        return {"keep_docks": True, "max_docks": None, "max_docks_moved": None}
    today = int(SiteLimits.of(instance).today.sum())
    return {"keep_docks": False, "max_docks": today + added, "max_docks_moved": moved}
