"""Estimate the riders who met an empty station. models/turned-away.md explains the method."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.hours import DAY_MIN
from fleetopt.fitting.empty_time import SLOT_MIN, SLOTS, Exposure

_PRIOR_PICKUPS = 1.0  # what the neighbouring hours weigh against a slot's own pickups
_PRIOR_PICKUPS_OF_A_DAY = 50.0  # days differ by about a seventh, which is 1 / sqrt(50)
_NEIGHBOUR_HOURS = 1.0  # a neighbour's weight falls by e with each
LEAST_STOCKED_SHARE = 0.05  # riders who wait for a return make briefer stock look too busy
_ROUNDS = 3  # of fitting stations, hours and days in turn; more change under 0.1%
_ENOUGH_TRIPS = 5  # in an interval, to show where its riders go


def turned_away(seen: Exposure) -> Floats:
    """Riders a watched day, by station and slot: the rate while stocked, times the time empty."""
    pickups, stocked = seen.pickups.sum(axis=1), seen.stocked
    day: Floats = np.ones(stocked.shape[1])  # how busy each day was; busy days run empty sooner
    shape: Floats = np.ones(stocked.shape[2])  # how busy each slot is, over all stations
    for _ in range(_ROUNDS):
        exposure = day @ stocked
        size = _ratio(pickups.sum(axis=1), exposure @ shape)
        shape, _ = _shrunk_rates(pickups.sum(axis=0), size @ exposure)
        fitted, neighbours = _shrunk_rates(pickups, exposure * shape)
        expected = np.einsum("sdh,sh->d", stocked, fitted * shape)
        day = _towards(1.0, seen.pickups.sum(axis=(0, 2)), expected, _PRIOR_PICKUPS_OF_A_DAY)
    most = _ratio(pickups, LEAST_STOCKED_SHARE * (day @ seen.watched))
    rates = np.minimum(fitted * shape, np.maximum(neighbours * shape, most))
    return rates * _ratio(day @ seen.empty, seen.watched.sum(axis=1))


def _shrunk_rates(pickups: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Where exposure is short, a slot's rate leans on its neighbours', and theirs on the day's.

    Returns the rates, and those that the neighbours alone would suggest.
    """
    hours = np.arange(SLOTS) * SLOT_MIN / 60
    apart = np.abs(hours[:, None] - hours)
    nearness = np.exp(-np.minimum(apart, 24 - apart) / _NEIGHBOUR_HOURS)
    all_day = _ratio(pickups.sum(axis=-1, keepdims=True), exposure.sum(axis=-1, keepdims=True))
    neighbours = _towards(all_day, pickups @ nearness, exposure @ nearness, _PRIOR_PICKUPS)
    return _towards(neighbours, pickups, exposure, _PRIOR_PICKUPS), neighbours


def _towards(prior: Floats | float, pickups: Floats, exposure: Floats, weight: float) -> Floats:
    """The mean of a Poisson rate under a gamma prior that is worth `weight` pickups."""
    return prior * (pickups + weight) / (prior * exposure + weight)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above, dtype=float), where=below > 0)


def with_riders(demand: pd.DataFrame, riders: Floats, interval: float, days: int) -> pd.DataFrame:
    """The rows of `mean_day`, with more `riders`, who are given by station and slot.

    They go where that interval's trips went or, if it had too few, where the station's go all day.
    """
    edges = np.append(np.arange(0, DAY_MIN, interval), DAY_MIN).round(9)
    slot_starts = SLOT_MIN * np.arange(SLOTS)[:, None]
    share_in_interval = np.diff(np.clip((edges - slot_starts) / SLOT_MIN, 0, 1))
    riders = riders @ share_in_interval
    leaving = demand[demand["origin"] >= 0]
    cell = leaving["origin"], (leaving["start_min"] / interval).round().astype(int)
    served = np.zeros_like(riders)
    np.add.at(served, cell, leaving["trips"])
    is_thin = (riders > served) & (served * days < _ENOUGH_TRIPS)
    alike = leaving.assign(trips=leaving["trips"] * _ratio(riders * ~is_thin, served)[cell])
    spread = _spread_as_all_day(leaving, riders * is_thin, edges)
    keys = ["origin", "destination", "start_min", "end_min"]
    rows = pd.concat([demand, alike, spread]).groupby(keys, as_index=False)["trips"].sum().round(10)
    if "electric" in demand:
        rows["electric"] = _electric_shares(rows[keys], demand)
    return rows[rows["trips"] > 0]


def _electric_shares(cells: pd.DataFrame, demand: pd.DataFrame) -> Floats:
    """Added riders want what the row's own took or, in a new row, the pair's of the whole day."""
    typed, pair = demand.dropna(subset="electric"), ["origin", "destination"]
    sums = typed.assign(electric=typed["electric"] * typed["trips"]).groupby(pair).sum()
    all_day = cells.join(sums["electric"].div(sums["trips"]).rename("share"), on=pair)["share"]
    return cells.merge(demand, how="left")["electric"].fillna(all_day).round(6).to_numpy()


def _spread_as_all_day(leaving: pd.DataFrame, riders: Floats, edges: Floats) -> pd.DataFrame:
    pairs = leaving.groupby(["origin", "destination"], as_index=False)["trips"].sum()
    pairs["trips"] /= pairs.groupby("origin")["trips"].transform("sum")
    origin, step = np.nonzero(riders)
    cells = {"start_min": edges[step], "end_min": edges[step + 1], "riders": riders[origin, step]}
    rows = pd.DataFrame({"origin": origin, **cells}).merge(pairs)
    return rows.assign(trips=rows["trips"] * rows.pop("riders"))
