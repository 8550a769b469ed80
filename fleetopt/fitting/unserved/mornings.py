"""Today's system, as a stock log shows it on its last mornings."""

from collections.abc import Mapping

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.fitting.draft import Draft
from fleetopt.fitting.fleet import RECENT_DAYS
from fleetopt.inputs.logs.stock_log import UNKNOWN, Readings

MORNING_HOUR = 5  # the night's rebalancing is done, and few riders are out
_LEAST_LOGGED_SHARE = 0.9  # of the trips' ends; with less, the log misses much of the fleet


def apply_mornings(draft: Draft, readings: Mapping[int, Readings], midnights: Floats) -> None:
    """Set the stations' usual `vehicles`, their `docks` where no list gave them, and the fleet."""
    recent = midnights[midnights > midnights[-1] - RECENT_DAYS * SECONDS_PER_DAY]
    vehicles, docks = np.full((2, len(draft.places)), np.nan)
    for station, own in readings.items():
        mornings = _morning_readings(own.where(own.watched > 0), recent)
        if len(mornings):
            vehicles[station] = mornings.vehicles.mean()
        if len(counted := mornings.where(mornings.free_docks != UNKNOWN)):
            docks[station] = np.ceil(np.median(counted.vehicles + counted.free_docks))
    if "docks" in draft.places:
        docks = np.where(draft.places["docks"].isna(), docks, draft.places["docks"])
    placed = _whole(vehicles)
    draft.places = draft.places.assign(
        docks=docks, vehicles=np.where(placed > docks, docks, placed)
    )
    traffic = draft.ends.sum(axis=1)
    if traffic[~np.isnan(vehicles)].sum() >= _LEAST_LOGGED_SHARE * traffic.sum():
        draft.set_fleet(round(np.nansum(vehicles) + _under_way(draft)), "stock log")


def _under_way(draft: Draft) -> float:
    trips, minute = draft.observed, 60 * MORNING_HOUR
    return np.sum((trips.depart < minute) & (minute <= trips.arrive)) / len(draft.dates)


def _morning_readings(readings: Readings, midnights: Floats) -> Readings:
    """Each day's reading that stands at the morning hour or, failing that, its next one."""
    rows = np.searchsorted(
        readings.times + readings.watched, midnights + 3600 * MORNING_HOUR, "right"
    )
    is_that_day = np.append(readings.times, np.inf)[rows] < midnights + SECONDS_PER_DAY
    return readings.where(np.isin(np.arange(len(readings)), rows[is_that_day]))


def _whole(vehicles: Floats) -> Floats:
    """Rounded so that the total stays: the largest remainders go up."""
    whole = np.floor(vehicles)
    left_over = round(np.nansum(vehicles - whole))
    whole[np.argsort(whole - vehicles, kind="stable")[:left_over]] += 1
    return whole
