"""Estimate failure tables from the observed days. models/observed.md explains the model."""

import math

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.tables.observed_days import ObservedDays
from fleetopt.tables.poisson import TOLERANCE, PoissonTables
from fleetopt.tables.tables import Tables, Tails

HALF_LIFE_DAYS = 15
PRIOR_DAYS = 4
SURPRISE_PER_TRIP = 0.1
LEAST_VARIANCE = 1.0

_GUMBEL_SCALE = math.sqrt(6) / math.pi


class ObservedTables(Tables):
    """q is the chance of a dip past the vehicles, plus that of a rise past the free docks."""

    model = "observed"

    def __init__(self, stations: pd.Index, days: ObservedDays, prior: PoissonTables) -> None:
        traffic = np.array([p.all_pickups.sum() + p.all_returns.sum() for p in days.profiles])
        typical = traffic[traffic > 0].mean() if traffic.any() else 0.0
        # A season comes round again as a whole, so its last days tell no more than its first.
        age = np.arange(len(days.dates))[::-1] * (not days.is_a_season)
        empty, full = [], []
        for station, own in enumerate(traffic):
            tails = prior.empty[station], prior.full[station]
            if own > 0:
                ages = age[days.is_open[station]]
                weights = 0.5 ** ((ages - ages.min(initial=len(age))) / HALF_LIFE_DAYS)
                dips, rises = days.paths(station).extremes() if len(ages) else (weights, weights)
                surprise = LEAST_VARIANCE + SURPRISE_PER_TRIP * (own + typical / 2)
                tails = (
                    _tail(dips, weights, tails[0], surprise),
                    _tail(rises, weights, tails[1], surprise),
                )
            empty.append(tails[0])
            full.append(tails[1])
        self.prior = prior
        super().__init__(stations, Tails(empty), Tails(full), prior.demand_key)


def _tail(extremes: Floats, weights: Floats, poisson_tail: Floats, surprise: float) -> Floats:
    """P(a new day's extreme > level): Gumbel, with moments shrunk towards the Poisson model's."""
    prior_mean = poisson_tail.sum()
    prior_variance = max(poisson_tail @ (2 * np.arange(len(poisson_tail)) + 1) - prior_mean**2, 0)
    days = seen_mean = seen_variance = 0.0
    if len(extremes):
        days = weights.sum() ** 2 / (weights @ weights)
        seen_mean = weights @ extremes / weights.sum()
        seen_variance = weights @ (extremes - seen_mean) ** 2 / weights.sum()
    mean = (days * seen_mean + PRIOR_DAYS * prior_mean) / (days + PRIOR_DAYS)
    variance = (days * seen_variance + PRIOR_DAYS * prior_variance) / (days + PRIOR_DAYS - 1)
    scale = _GUMBEL_SCALE * math.sqrt(variance * (1 + 1 / max(days, 1)) + surprise)
    mode = mean - np.euler_gamma * scale
    levels = np.arange(int(mode - scale * math.log(TOLERANCE)))
    reduced = np.maximum((levels + 0.5 - mode) / scale, -10)
    return np.append(-np.expm1(-np.exp(-reduced)), 0.0)
