"""Real days, from an instance's history or from trip files, ready to be walked."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.events import Journeys
from fleetopt.evaluation.nearest import neighbours_of
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.network import network_of
from fleetopt.stations.matching import match_stations
from fleetopt.trips.trips import Date, Trips

_FACTS = ["station", "name", "lat", "lon"]


def recorded_days(
    instance: Instance,
    trips: Trips | None = None,
    dates: Iterable[Date] | None = None,
    further_stations: Iterable[str] = (),
) -> Days:
    """The days of `trips`, or else of the instance's history; all of them, or those of `dates`.

    `further_stations` are a design's that the instance lacks. They follow the instance's.
    """
    stations, history = instance.stations[_FACTS], instance.history
    if further := list(further_stations):
        further_rows = pd.DataFrame({"station": further, "name": ""})
        stations = pd.concat([stations, further_rows], ignore_index=True)
    if trips is not None:
        number, stations = _station_numbers(stations, trips)
        known_dates, ridden = trips.observed(number)
    elif history is not None and len(history):
        known_dates, ridden = history["day"].cat.categories.tolist(), ObservedTrips.of(history)
    else:
        raise InputError("The instance has no history.csv to replay. Fit it to trip files.")
    chosen = np.isin(known_dates, known_dates if dates is None else [str(d) for d in dates])
    if not chosen.any():
        raise InputError("No trip starts on the chosen dates. Choose others.")
    ridden = _rows(ridden, np.flatnonzero(chosen[ridden.day]), np.cumsum(chosen) - 1)
    labels = np.array(known_dates)[chosen].tolist()

    network, notes = network_of(instance), ()
    serving = np.concatenate([network.serving[:-1], np.arange(network.stations, len(stations))])
    ridden = _in_fixed_order(ridden.served_by(np.append(serving, -1)), network.horizon)
    journeys = Journeys.of(ridden, network.moves, len(labels))
    neighbours = neighbours_of(instance, stations)
    return Days(stations[_FACTS[:2]], neighbours, network.horizon, labels, journeys, notes)


def _rows(trips: ObservedTrips, rows: Ints, day_number: Ints) -> ObservedTrips:
    facts = (trips.origin, trips.destination, trips.depart, trips.arrive)
    return ObservedTrips(day_number[trips.day[rows]], *(fact[rows] for fact in facts))


def _in_fixed_order(trips: ObservedTrips, horizon: float) -> ObservedTrips:
    """Those that start within the horizon. The order of a file's rows never settles a tie."""
    order = np.lexsort((trips.arrive, trips.destination, trips.origin, trips.day))
    return _rows(trips, order[trips.depart[order] < horizon], np.arange(trips.days))


def _station_numbers(known: pd.DataFrame, trips: Trips) -> tuple[Ints, pd.DataFrame]:
    """Each trip station's row in a table that continues the known ones with those it lacks."""
    places = trips.places()
    number = pd.Index(known["station"]).get_indexer(places["station"])
    # Ids come first, unless most stations have been renumbered and are found by name and place.
    by_evidence = match_stations(places, known)
    if by_evidence.key == "name" and (by_evidence.rows >= 0).any():
        number = by_evidence.rows
    else:
        number = np.where(
            (number < 0) & ~np.isin(by_evidence.rows, number), by_evidence.rows, number
        )
    lacking = places.loc[number < 0, _FACTS]
    number[number < 0] = len(known) + np.arange(len(lacking))
    return np.append(number, -1), pd.concat([known, lacking], ignore_index=True)
