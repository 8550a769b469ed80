"""Set a stock log beside a contract: its outages, and the zones of its stations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.inputs.logs.stock_log import StockLog
from fleetopt.inputs.matching.lookup import find_log_in_list
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.instance.outages import Spells, count_outages, opening_minutes, within_hours
from fleetopt.instance.settings import Outages
from fleetopt.instance.settings_file import GivenSettings
from fleetopt.instance.zones import zone_members


def outages_a_day(
    log: StockLog, are_full: Sequence[Floats], rule: Outages, places: pd.DataFrame
) -> Floats:
    """By station. The days are as many as the longest watched station has of the rule's hours."""
    if rule.within_m and places["lat"].isna().all():
        raise InputError("outages.within_m needs the stations' places.", "Give --stations.")
    parts, watched = [], []
    for number, (readings, is_full) in enumerate(zip(log.readings, are_full, strict=True)):
        start, station = log.clock.local(readings.times), np.full(len(readings), number)
        spans = Spells(station, 0 * station, start / 60, (start + readings.watched) / 60)
        inside = within_hours(spans, rule.hours)
        watched.append(np.sum(inside.end - inside.start))
        parts.append(spans.at(readings.vehicles == 0))
        parts.append(spans._replace(is_full=np.ones_like(station)).at(is_full == 1))
    spells = Spells._make(map(np.concatenate, zip(*parts, strict=True)))
    opens, closes = opening_minutes(rule.hours)
    counts = count_outages(spells, rule, positions_km(places), np.array(watched) > 0)
    return counts / (max(watched) / (closes - opens) or 1)


def zones_in_log(
    given: GivenSettings, places: pd.DataFrame, listed: StationList | None
) -> pd.Series:
    """Each station's zone, if any. The settings may name it by any of the list's ids."""
    stations = places[["station", "name"]]
    if listed is not None:
        facts, rows = listed.labels.drop(columns="station"), find_log_in_list(places, listed)
        logged = stations.join(facts.drop(columns="name").reindex(rows).set_axis(stations.index))
        stations = pd.concat([logged, facts[~facts.index.isin(rows)]], ignore_index=True)
        stations["station"] = stations["station"].fillna(
            stations.index.to_series().map("row {}".format)
        )
    problems: list[str] = []
    members = zone_members(given.checked().zones, given.with_cells(stations), problems)
    if problems:
        raise InputError(f"{given.name}: {problem}" for problem in problems)
    zones = pd.Series(None, places.index, dtype="str")
    for name, is_in in members.items():
        zones[is_in[: len(places)]] = name
    return zones
