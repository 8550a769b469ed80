"""Today's system, as far as it is known: its fleet, and where that stands in the morning."""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.files.sources import StrPath
from fleetopt.inputs.stations.status import read_status
from fleetopt.instance.instance import Instance


@dataclass(frozen=True)
class Fleet:
    vehicles: int
    source: str  # "given", "status file", or the account's `fleet_source`

    @property
    def is_estimate(self) -> bool:
        return self.source == "vehicle ids"


def with_status(instance: Instance, status: StrPath | None) -> Instance:
    """The instance with today's fleet, and any docks that it lacks, from a GBFS status file."""
    if status is None:
        return instance
    found = read_status(instance, status).set_index("station").reindex(instance.ids)
    found, stations = found.reset_index(drop=True), instance.stations
    stations["vehicles"] = found["vehicles"]
    stations["docks"] = stations["docks"].fillna(found["docks"])
    fleet = Fleet(int(found["vehicles"].sum()), "status file")
    return with_fleet(instance.replace(stations=stations), fleet)


def with_fleet(instance: Instance, fleet: Fleet) -> Instance:
    told = {"fleet": fleet.vehicles, "fleet_source": fleet.source}
    return replace(instance.replace(fleet=fleet.vehicles), account={**instance.account, **told})


def fleet_of(instance: Instance) -> Fleet | None:
    vehicles, account = instance.settings.fleet, instance.account
    if vehicles is None:
        return None
    was_edited = account.get("fleet") != vehicles
    return Fleet(vehicles, "given" if was_edited else str(account.get("fleet_source")))


def knows_placement(instance: Instance) -> bool:
    return "vehicles" in instance.stations and bool(instance.stations["vehicles"].gt(0).any())


def morning_vehicles(instance: Instance, fleet: int, docks: Ints) -> Ints:
    """The fleet as it was seen to stand or, where that is not known, filling all docks alike."""
    vehicles = np.zeros(len(docks), dtype=np.int64)
    if knows_placement(instance):
        seen = instance.stations["vehicles"].fillna(0).to_numpy()
        vehicles = np.minimum(_apportioned(fleet, seen), docks)
    room = docks - vehicles
    return vehicles + _apportioned(int(min(fleet - vehicles.sum(), room.sum())), room)


def _apportioned(total: int, weights: Floats | Ints) -> Ints:
    """Whole shares that add up: the running total is rounded, so remainders do not pile up."""
    running = np.cumsum(weights) * float(total) / (weights.sum() or 1)
    return np.diff(np.floor(running + 0.5), prepend=0).astype(np.int64)
