"""An instance as arrays, with its new and closed stations, demand scale and horizon applied."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import quoted
from fleetopt.instance.checks import travel_minutes
from fleetopt.instance.history import observed_demand
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes
from fleetopt.network.new_stations import borrowed_rows

MAX_STATION_EVENTS = 25_000  # takes seconds to evaluate, and time grows with its square
MAX_EVENTS = 50_000_000


@dataclass(frozen=True)
class Demand:
    """Poisson streams of trips. Stations are numbers, and -1 is an end without one."""

    origin: Ints
    destination: Ints
    start: Floats
    end: Floats
    rate: Floats  # trips a minute
    minutes: Floats  # travel time


@dataclass(frozen=True)
class Moves:
    origin: Ints
    destination: Ints
    depart: Floats
    arrive: Floats  # may lie past the horizon
    vehicles: Ints


@dataclass(frozen=True)
class Network:
    stations: int
    horizon: float
    serving: Ints  # the station that takes each station's trips; its last entry maps -1 to -1
    demand: Demand
    moves: Moves


def network_of(instance: Instance) -> Network:
    horizon = float(instance.settings.horizon_min)
    serving = _serving_stations(instance)
    demand = instance.demand
    demand = demand.assign(origin=codes(demand["origin"]), destination=codes(demand["destination"]))
    demand = _timed(instance, demand)
    if len(borrowed := borrowed_rows(instance, demand)):
        demand = pd.concat([demand, borrowed])
    network = Network(
        len(instance.ids),
        horizon,
        serving,
        _streams(demand, instance.settings.demand_scale, serving, horizon),
        _moves(instance, serving, horizon),
    )
    _refuse_oversize(network, instance.ids)
    return network


def observed_network(instance: Instance, network: Network) -> Network:
    """`network` with the mean observed day as its demand. The instance must have a history.

    The two differ by all that was never observed: edits to demand.csv, the demand scale, riders
    who were turned away and new stations. Closed stations are closed in both.
    """
    return replace(
        network, demand=streams(instance, observed_demand(instance), 1.0, network.serving)
    )


def streams(instance: Instance, frame: pd.DataFrame, scale: float, serving: Ints) -> Demand:
    """Rows of demand, by station number, under the instance's travel times and horizon."""
    return _streams(_timed(instance, frame), scale, serving, instance.settings.horizon_min)


def _timed(instance: Instance, frame: pd.DataFrame) -> pd.DataFrame:
    origin, destination = frame["origin"].to_numpy(), frame["destination"].to_numpy()
    minutes = travel_minutes(instance.travel_times, origin, destination)
    return frame.assign(minutes=np.nan_to_num(minutes))


def _streams(frame: pd.DataFrame, scale: float, serving: Ints, horizon: float) -> Demand:
    origin, destination = frame["origin"].to_numpy(), frame["destination"].to_numpy()
    start, end = frame["start_min"].to_numpy(), frame["end_min"].to_numpy()
    minutes = frame["minutes"].to_numpy()
    with np.errstate(over="ignore"):
        rate = frame["trips"].to_numpy() * scale / (end - start)
    origin, destination = serving[origin], serving[destination]
    used = (rate > 0) & (start < horizon) & ((origin != destination) | (minutes > 0))
    columns = (origin, destination, start, np.minimum(end, horizon), rate, minutes)
    return Demand(*(columns if used.all() else (column[used] for column in columns)))


def _moves(instance: Instance, serving: Ints, horizon: float) -> Moves:
    frame = instance.rebalancing
    if frame is None:
        none = np.zeros(0, dtype=np.int32)
        return Moves(none, none, np.zeros(0), np.zeros(0), none.astype(np.int64))
    origin, destination = codes(frame["origin"]), codes(frame["destination"])
    depart, arrive = frame["depart_min"].to_numpy(), frame["arrive_min"].to_numpy()
    usual = depart + travel_minutes(instance.travel_times, origin, destination)
    # Rounding keeps 0.1 + 0.2 and 0.3 one instant, which decides what comes first.
    depart, arrive = depart.round(9), np.where(np.isnan(arrive), usual, arrive).round(9)
    vehicles = frame["vehicles"].to_numpy(dtype=np.int64)
    is_needless = (serving[origin] == serving[destination]) & (origin != destination)
    used = (vehicles > 0) & (depart < horizon) & ~is_needless
    columns = (serving[origin], serving[destination], depart, arrive, vehicles)
    return Moves(*(column[used] for column in columns))


def _serving_stations(instance: Instance) -> Ints:
    """Nearest is by distance or, for a station without coordinates, by travel time."""
    stations = len(instance.ids)
    serving = np.append(np.arange(stations), -1).astype(np.int32)
    closed = instance.ids.get_indexer(pd.Index(instance.settings.closed, dtype="str"))
    still_open = np.setdiff1d(np.arange(stations, dtype=np.int32), closed)
    places = positions_km(instance.stations)
    for station in closed:
        far = distance_km(places[station], places[still_open])
        if np.isnan(far).all() and instance.travel_times is not None:
            here = np.full(len(still_open), station)
            outward = travel_minutes(instance.travel_times, here, still_open)
            inward = travel_minutes(instance.travel_times, still_open, here)
            far = np.where(np.isnan(outward), inward, outward)
        if len(still_open) > 1 and np.isnan(far).all():
            raise InputError(
                "closed: nothing tells which station is nearest to "
                f"{quoted(instance.ids[station])}. "
                "Give lat and lon in stations.csv."
            )
        serving[station] = still_open[np.argmin(np.nan_to_num(far, nan=np.inf))]
    return serving


def _refuse_oversize(network: Network, ids: pd.Index) -> None:
    demand, moves = network.demand, network.moves
    trips = demand.rate * (demand.end - demand.start)
    events = sum(
        np.bincount(end + 1, weights, network.stations + 1)[1:]
        for flows, weights in ((demand, trips), (moves, moves.vehicles))
        for end in (flows.origin, flows.destination)
    )
    busiest, remedy = (
        int(np.argmax(events)),
        "Check trips and demand_scale, or shorten the horizon.",
    )
    if np.max(events) > MAX_STATION_EVENTS:
        raise InputError(
            f"demand.csv: station {quoted(ids[busiest])} has {np.max(events):,.6g} pickups and "
            f"returns within the horizon; the limit is {MAX_STATION_EVENTS:,}. {remedy}"
        )
    if np.sum(events) > MAX_EVENTS:
        raise InputError(
            f"demand.csv: the system has {np.sum(events):,.0f} pickups and returns within the "
            f"horizon; the limit is {MAX_EVENTS:,}. {remedy}"
        )
