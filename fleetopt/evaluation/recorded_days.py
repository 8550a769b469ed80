"""Real days, from an instance's history or from trip files, ready to be walked."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.events import Journeys
from fleetopt.evaluation.nearest import neighbours_of
from fleetopt.evaluation.thinning import matched_to_demand, trip_rows
from fleetopt.inputs.matching.lookup import match_stations
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of

_FACTS = ["station", "name", "lat", "lon"]


def recorded_days(
    instance: Instance,
    trips: Trips | None = None,
    dates: Iterable[Date] | None = None,
    further_stations: Iterable[str] = (),
) -> Days:
    """The days of `trips`, or else of the instance's history; all of them, or those of `dates`.

    They are thinned or topped up to match the instance's edits and demand scale.
    `further_stations` are a design's that the instance lacks. They follow the instance's.
    """
    stations = instance.stations[_FACTS]
    further = pd.DataFrame({"station": pd.array(list(further_stations), dtype="str")})
    if trips is None:
        labels, ridden = _history(instance)
        stations = _continued(stations, further)
    else:
        places = trips.places()[_FACTS]
        stations = _continued(stations, further.merge(places, how="left"))
        number, stations = _station_numbers(stations, places)
        labels, ridden = trips.observed(number)
    if dates is not None:
        labels, ridden = _on_dates(labels, ridden, dates)
    return _prepared(instance, stations, labels, ridden)


def _prepared(
    instance: Instance, stations: pd.DataFrame, labels: list[str], ridden: ObservedTrips
) -> Days:
    """Under the instance's closures, horizon, demand and planned moves."""
    network = network_of(instance)
    serving = np.concatenate([network.serving[:-1], np.arange(network.stations, len(stations))])
    ridden = ridden.served_by(np.append(serving, -1))
    # A fixed order, so that the order of a file's rows never settles a tie or a draw.
    keys = ridden.arrive, ridden.depart, ridden.destination, ridden.origin, ridden.day
    order = np.lexsort(keys)
    ridden = trip_rows(ridden, order[ridden.depart[order] < network.horizon])
    matched = matched_to_demand(instance, ridden, labels)
    matched = matched.rows(np.argsort(matched.trips.day, kind="stable"))
    kept = int(matched.is_observed.sum())
    return Days(
        stations=stations[["station", "name"]],
        neighbours=neighbours_of(instance, stations),
        horizon=network.horizon,
        dates=labels,
        journeys=Journeys.of(matched.trips, network.moves, len(labels)),
        drawn_trips=len(matched.is_observed) - kept,
        removed_trips=len(ridden.day) - kept,
    )


def _history(instance: Instance) -> tuple[list[str], ObservedTrips]:
    history = instance.history
    if history is None or history.empty:
        raise InputError("The instance has no history.csv to replay. Fit it to trip files.")
    return history["day"].cat.categories.tolist(), ObservedTrips.of(history)


def _on_dates(
    labels: list[str], trips: ObservedTrips, dates: Iterable[Date]
) -> tuple[list[str], ObservedTrips]:
    chosen = np.isin(labels, [str(date) for date in dates])
    if not chosen.any():
        raise InputError("No trip starts on the chosen dates. Choose others.")
    trips = trip_rows(trips, np.flatnonzero(chosen[trips.day]))
    return np.array(labels)[chosen].tolist(), replace(trips, day=np.cumsum(chosen)[trips.day] - 1)


def _station_numbers(known: pd.DataFrame, places: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each trip station's row in a table that continues the known ones with those it lacks."""
    number = pd.Index(known["station"]).get_indexer(places["station"])
    # Ids come first, unless most stations have been renumbered and are found by name and place.
    by_evidence = match_stations(places, known)
    if by_evidence.key == "name" and (by_evidence.rows >= 0).any():
        number = by_evidence.rows
    else:
        number = np.where(
            (number < 0) & ~np.isin(by_evidence.rows, number), by_evidence.rows, number
        )
    lacking = places[number < 0]
    number[number < 0] = len(known) + np.arange(len(lacking))
    return np.append(number, -1), _continued(known, lacking)


def _continued(stations: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([stations, more], ignore_index=True).fillna({"name": ""})
