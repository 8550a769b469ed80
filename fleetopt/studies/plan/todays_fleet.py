"""Find out today's fleet, and where it stands in the morning."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, apportioned
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers
from fleetopt.inputs.stations.status import read_status
from fleetopt.instance.instance import Instance
from fleetopt.instance.unlimited import is_marked, is_unlimited
from fleetopt.sizing.site_limits import SiteLimits


def with_status(instance: Instance, status: StrPath | None, headers: Headers | None) -> Instance:
    """The instance with today's fleet, and any docks that it lacks, from a GBFS status file."""
    if status is None:
        return instance
    found = read_status(instance, status, headers=headers)
    instance = _with_ebike_share(instance, found.attrs.get("ebike_share"))
    found = found.set_index("station").reindex(instance.ids).reset_index(drop=True)
    stations = instance.stations
    stations["vehicles"] = found["vehicles"]
    unlimited = is_marked(found, "unlimited")
    if unlimited.any() and not unlimited.all():  # or else the status just counts no docks
        stations["virtual"] = np.where(unlimited | is_marked(stations, "virtual"), "yes", "")
    stations["docks"] = stations["docks"].fillna(found["docks"].mask(unlimited))
    fleet = int(found["vehicles"].sum())
    return with_fleet(instance.replace(stations=stations), fleet, "status file")


def _with_ebike_share(instance: Instance, share: float | None) -> Instance:
    """It goes before one that the fit has found, but not before the user's own."""
    ebikes, found = instance.settings.ebikes, instance.account.get("fleet_ebike_share")
    if not (share and ebikes and ebikes.share in (None, found)):
        return instance
    facts = {"fleet_ebike_share": share, "fleet_ebike_share_source": "status file"}
    return replace(instance.replace(ebikes={"share": share}), account={**instance.account, **facts})


def with_fleet(instance: Instance, fleet: int, source: str) -> Instance:
    account = {**instance.account, "fleet": fleet, "fleet_source": source}
    return replace(instance.replace(fleet=fleet), account=account)


def is_fleet_estimated(instance: Instance) -> bool:
    was_edited = instance.account.get("fleet") != instance.settings.fleet
    return instance.account.get("fleet_source") == "vehicle ids" and not was_edited


def knows_placement(instance: Instance) -> bool:
    return "vehicles" in instance.stations and bool(instance.stations["vehicles"].gt(0).any())


def todays_design(instance: Instance) -> pd.DataFrame:
    docks = SiteLimits.of(instance).today
    vehicles = morning_vehicles(instance, instance.settings.fleet or 0, docks)
    return pd.DataFrame({"vehicles": vehicles, "docks": docks})


def morning_vehicles(instance: Instance, fleet: int, docks: Ints) -> Ints:
    """The fleet as it was seen to stand or, where that is not known, filling all docks alike."""
    vehicles = np.zeros(len(docks), dtype=np.int64)
    if knows_placement(instance):
        seen = instance.stations["vehicles"].fillna(0).to_numpy()
        vehicles = np.minimum(apportioned(fleet, seen), docks)
    room = docks - vehicles
    unlimited = is_unlimited(instance.stations)
    # Stand-ins for unlimited room would draw most of the fleet, so at first they count as usual.
    usual_room = np.where(unlimited, np.minimum(room, int(np.median(docks))), room)
    for space in (usual_room, room - usual_room):
        vehicles = vehicles + apportioned(int(min(fleet - vehicles.sum(), space.sum())), space)
    return vehicles
