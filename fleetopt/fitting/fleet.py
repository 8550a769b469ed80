"""Estimate today's fleet from the trips' vehicle ids, or from a stock log's last mornings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.fitting.draft import FitDraft
from fleetopt.inputs.logs.stock_log import Readings
from fleetopt.inputs.stations.counts import ebike_share

MORNING_HOUR = 5  # the night's rebalancing is done, and few riders are out
_LEAST_LOGGED_SHARE = 0.9  # of the trips' ends; with less, the log misses much of the fleet
_RECENT_DAYS = 28
_UNSEEN_GAPS = 3  # a vehicle in service goes unridden for longer in 5% of cases, as exp(-3)
_LEAST_NAMED_SHARE = 0.9  # of trips: with fewer ids, a part of the fleet may have none
_LEAST_TRIPS_PER_ID = 1.5  # some operators give every trip a new id


def fleet_from_ids(vehicle: Ints, start: Floats, end: Floats) -> int | None:
    """The most vehicles in service at once in the last weeks; None where the ids cannot tell.

    Ids come and go, so each counts from a little before its first trip to a little after its last.
    """
    recent = start > start.max() - _RECENT_DAYS * SECONDS_PER_DAY
    named = recent & (vehicle >= 0)
    seen = pd.Series(start[named]).groupby(vehicle[named]).agg(["min", "max", "count"])
    if named.sum() < max(_LEAST_NAMED_SHARE * recent.sum(), _LEAST_TRIPS_PER_ID * len(seen)):
        return None
    in_use = seen["max"] - seen["min"]
    fleets_gap = in_use.sum() / (seen["count"] - 1).sum()  # between one vehicle's trips
    usual_gap = (in_use + fleets_gap) / seen["count"]
    margin = (_UNSEEN_GAPS * usual_gap).to_numpy()
    fleet = _most_at_once(seen["min"].to_numpy() - margin, seen["max"].to_numpy() + margin)
    # Fewer ids than rides under way are placeholders, or kinds of vehicle.
    return fleet if fleet >= max(_most_at_once(start[named], end[named]), 1) else None


def _most_at_once(first: Floats, last: Floats) -> int:
    begun = np.arange(1, len(first) + 1)
    return int(np.max(begun - np.searchsorted(np.sort(last), np.sort(first), "right")))


def apply_mornings(draft: FitDraft, readings: Mapping[int, Readings], midnights: Floats) -> None:
    """Set the stations' usual `vehicles`, their `docks` where no list gave them, and the fleet."""
    recent = midnights[midnights > midnights[-1] - _RECENT_DAYS * SECONDS_PER_DAY]
    vehicles, docks, ebikes = np.full((3, len(draft.places)), np.nan)
    for station, own in readings.items():
        mornings = _morning_readings(own.where(own.watched > 0), recent)
        if len(mornings):
            vehicles[station] = mornings.vehicles.mean()
        if mornings.ebikes is not None and (mornings.ebikes >= 0).any():
            ebikes[station] = mornings.ebikes[mornings.ebikes >= 0].mean()
        if len(counted := mornings.where(mornings.free_docks >= 0)):
            docks[station] = np.ceil(np.median(counted.vehicles + counted.free_docks))
    if "docks" in draft.places:
        docks = np.where(draft.places["docks"].isna(), docks, draft.places["docks"])
    placed = _rounded(vehicles)
    draft.places = draft.places.assign(
        docks=docks, vehicles=np.where(placed > docks, docks, placed)
    )
    traffic = draft.ends.sum(axis=1)
    if traffic[~np.isnan(vehicles)].sum() >= _LEAST_LOGGED_SHARE * traffic.sum():
        trips, minute = draft.observed, 60 * MORNING_HOUR
        under_way = np.sum((trips.depart < minute) & (minute <= trips.arrive)) / len(draft.dates)
        fleet = round(np.nansum(vehicles) + under_way)
        draft.facts |= {"fleet": fleet, "fleet_source": "stock log"}
        # Like the fleet, it leaves out disabled vehicles, whose type few feeds tell.
        if (share := ebike_share(ebikes, vehicles)) is not None:
            draft.facts |= {"fleet_ebike_share": share, "fleet_ebike_share_source": "stock log"}


def _morning_readings(readings: Readings, midnights: Floats) -> Readings:
    """Each day's reading that stands at the morning hour or, failing that, its next one."""
    rows = np.searchsorted(
        readings.times + readings.watched, midnights + 3600 * MORNING_HOUR, "right"
    )
    is_that_day = np.append(readings.times, np.inf)[rows] < midnights + SECONDS_PER_DAY
    return readings.where(np.isin(np.arange(len(readings)), rows[is_that_day]))


def _rounded(vehicles: Floats) -> Floats:
    """Rounded so that the total stays: the largest remainders go up."""
    whole = np.floor(vehicles)
    left_over = round(np.nansum(vehicles - whole))
    whole[np.argsort(whole - vehicles, kind="stable")[:left_over]] += 1
    return whole
