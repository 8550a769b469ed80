"""Turn an instance into arrays, applying its new and closed stations, demand scale and horizon."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import quoted
from fleetopt.instance.instance import Instance, observed_demand
from fleetopt.instance.kinds import weighted_kinds
from fleetopt.instance.station_ids import codes, with_station_numbers
from fleetopt.instance.travel_times import minutes_by_distance, travel_minutes

MAX_STATION_EVENTS = 200_000  # takes about a minute, and time grows with its square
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
    electric: Floats | None = None  # the share of the trips; NaN where it is not known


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
    """With kinds of day, it has the rates of an average day, which no real day has."""
    horizon = float(instance.settings.horizon_min)
    serving = _serving_stations(instance)
    rows = _with_new_stations(instance, _timed(instance, _mean_demand(instance)))
    demand = _streams(rows, instance.settings.demand_scale, serving, horizon)
    moves = _moves(instance, serving, horizon)
    network = Network(len(instance.ids), horizon, serving, demand, moves)
    _refuse_oversize(network, instance.ids)
    return network


def observed_network(instance: Instance, network: Network) -> Network:
    """`network` with the mean observed day as its demand. The instance must have a history.

    The two differ by all that was never observed: edits to demand.csv, the demand scale, riders
    who were turned away and new stations. Closed stations are closed in both.
    """
    rows = _timed(instance, observed_demand(instance))
    return replace(network, demand=_streams(rows, 1.0, network.serving, network.horizon))


def _mean_demand(instance: Instance) -> pd.DataFrame:
    kinds = [
        (weight, with_station_numbers(kind.demand)) for weight, kind in weighted_kinds(instance)
    ]
    if len(kinds) == 1:
        return kinds[0][1]
    return pd.concat(rows.assign(trips=weight * rows["trips"]) for weight, rows in kinds)


def _timed(instance: Instance, frame: pd.DataFrame) -> pd.DataFrame:
    origin, destination = frame["origin"].to_numpy(), frame["destination"].to_numpy()
    minutes = travel_minutes(instance.travel_times, origin, destination)
    return frame.assign(minutes=np.nan_to_num(minutes))


def _with_new_stations(instance: Instance, rows: pd.DataFrame) -> pd.DataFrame:
    """Add for each new station a copy of the demand of the station that it is `like`."""
    originals = instance.ids.get_indexer(instance.stations["like"])
    scales = instance.stations["scale"].fillna(1.0).to_numpy()
    copies = []
    for new in np.flatnonzero(originals >= 0).tolist():
        old = originals[new]
        copy = rows[(rows["origin"] == old) | (rows["destination"] == old)]
        ends = {end: copy[end].replace(old, new) for end in ("origin", "destination")}
        copies.append(copy.assign(**ends, trips=scales[new] * copy["trips"]))
    if not copies:
        return rows
    return pd.concat([rows, _with_own_minutes(instance, pd.concat(copies, ignore_index=True))])


def _with_own_minutes(instance: Instance, copies: pd.DataFrame) -> pd.DataFrame:
    """A copy takes its listed time, or else one from its distance, or else its original's."""
    times, places = instance.travel_times, positions_km(instance.stations)
    if times is None:
        return copies
    origin, destination = copies["origin"].to_numpy(), copies["destination"].to_numpy()
    known_km = distance_km(places[codes(times["origin"])], places[codes(times["destination"])])
    km = np.where(origin == destination, np.nan, distance_km(places[origin], places[destination]))
    estimated = minutes_by_distance(km, known_km, times["minutes"].to_numpy())
    listed = pd.Series(travel_minutes(times, origin, destination))
    return copies.assign(minutes=listed.fillna(pd.Series(estimated)).fillna(copies["minutes"]))


def _streams(frame: pd.DataFrame, scale: float, serving: Ints, horizon: float) -> Demand:
    origin, destination = frame["origin"].to_numpy(), frame["destination"].to_numpy()
    start, end = frame["start_min"].to_numpy(), frame["end_min"].to_numpy()
    minutes = frame["minutes"].to_numpy()
    with np.errstate(over="ignore"):
        rate = frame["trips"].to_numpy() * scale / (end - start)
    origin, destination = serving[origin], serving[destination]
    used = (rate > 0) & (start < horizon) & ((origin != destination) | (minutes > 0))
    columns = [origin, destination, start, np.minimum(end, horizon), rate, minutes]
    columns += [frame["electric"].to_numpy()] if "electric" in frame else []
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
    """A closed station's trips go to the nearest open one, by distance or else by travel time."""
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
                f"{quoted(instance.ids[station])}. Give lat and lon in stations.csv."
            )
        serving[station] = still_open[np.argmin(np.nan_to_num(far, nan=np.inf))]
    return serving


def station_events(network: Network) -> Floats:
    """Each station's expected pickups and returns within the horizon."""
    demand, moves = network.demand, network.moves
    trips = demand.rate * (demand.end - demand.start)
    counts = [
        np.bincount(end + 1, weights, network.stations + 1)[1:]
        for flows, weights in ((demand, trips), (moves, moves.vehicles))
        for end in (flows.origin, flows.destination)
    ]
    return np.sum(counts, axis=0)


def _refuse_oversize(network: Network, ids: pd.Index) -> None:
    events = station_events(network)
    busiest = int(np.argmax(events))
    remedy = "Check trips and demand_scale, or shorten the horizon."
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
