"""Prepare real days for a replay, from an instance's history or from trip files."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted
from fleetopt.evaluation.demand_matching import matched_to_demand
from fleetopt.inputs.matching.lookup import match_stations
from fleetopt.inputs.matching.row_finder import with_free_rows
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.calendar import Calendar
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import kinds_of, past_the_holidays, year_of
from fleetopt.instance.week import day_numbers
from fleetopt.network.network import network_of
from fleetopt.simulation.days import Days, Neighbours
from fleetopt.simulation.events import Journeys

_COLUMNS = ["station", "name", "lat", "lon"]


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
    stations, history = instance.stations[_COLUMNS], instance.history
    further = pd.DataFrame({"station": pd.array(list(further_stations), dtype="str")})
    if trips is not None:
        places = trips.places()[_COLUMNS]
        stations = _extended(stations, further.merge(places, how="left"))
        number, stations = _station_numbers(stations, places)
        labels, ridden = trips.typed_for(instance.settings).observed(number)
    elif history is not None and len(history):
        stations = _extended(stations, further)
        labels, ridden = history["day"].cat.categories.tolist(), ObservedTrips.of(history)
    else:
        raise InputError("The instance has no history.csv to replay. Fit it to trip files.")
    if dates is not None:
        labels, ridden = _on_dates(labels, ridden, dates)
    year, days = year_of(instance), day_numbers(labels)
    if not (is_open := year.is_open[year.seasons_of(days)]).all():
        if not is_open.any():
            raise InputError(f"{labels[0]} to {labels[-1]} is in a closed season. Give other days.")
        warn(f"Left out, as they are in a closed season: {counted((~is_open).sum(), 'day')}.")
        labels, ridden = _on_dates(labels, ridden, np.array(labels)[is_open])
    if doubt := past_the_holidays(instance, int(day_numbers(labels).max())):
        warn(doubt)

    network = network_of(kinds_of(instance)[0])
    beyond = np.arange(len(instance.ids), len(stations))
    ridden = ridden.served_by(np.hstack([network.serving[:-1], beyond, -1]))
    # A fixed order, so that the order of a file's rows never settles a tie or a draw.
    order = np.lexsort(
        [ridden.arrive, ridden.depart, ridden.destination, ridden.origin, ridden.day]
    )
    ridden = ridden.take(order[ridden.depart[order] < network.horizon])
    matched, kept = matched_to_demand(instance, ridden, labels)
    return Days(
        stations=stations[["station", "name"]],
        neighbours=Neighbours.of(instance, stations),
        dates=labels,
        journeys=Journeys.of(matched, network.moves, len(labels), instance._electric.trips),
        calendar=Calendar.of(instance, day_numbers(labels)),
        settings=instance.settings,
        zones=instance._zones,
        ebike_share=instance._electric.fleet,
        charging=instance._charging,
        drawn_trips=len(matched.day) - kept,
        removed_trips=len(ridden.day) - kept,
    )


def _on_dates(
    labels: list[str], trips: ObservedTrips, dates: Iterable[Date]
) -> tuple[list[str], ObservedTrips]:
    chosen = np.isin(labels, [str(date) for date in dates])
    if not chosen.any():
        raise InputError("No trip starts on the chosen dates. Choose others.")
    return np.array(labels)[chosen].tolist(), trips.on_days(chosen)


def _station_numbers(known: pd.DataFrame, places: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each trip station's row in a table that continues the known ones with those it lacks."""
    number = pd.Index(known["station"]).get_indexer(places["station"])
    # Ids come first, unless most stations have been renumbered and are found by name and place.
    match = match_stations(places, known)
    if match.key == "name" and (match.rows >= 0).any():
        number = match.rows
    else:
        number = with_free_rows(number, match.rows)
    lacking = places[number < 0]
    number[number < 0] = len(known) + np.arange(len(lacking))
    return np.append(number, -1), _extended(known, lacking)


def _extended(stations: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([stations, more], ignore_index=True).fillna({"name": ""})
