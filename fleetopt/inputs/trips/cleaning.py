"""Rows that are not real trips of the period."""

import fnmatch
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.progress import warn
from fleetopt.core.words import did_you_mean, quoted
from fleetopt.files.dates import SECONDS_PER_DAY

REDOCK_SECONDS = 60
_PLAUSIBLE_DAYS = (np.datetime64("1995-01-01").astype(int), np.datetime64("2070-01-01").astype(int))
EARLIEST_SECONDS = int(_PLAUSIBLE_DAYS[0]) * SECONDS_PER_DAY


def stray_dates(day: Ints) -> Mask:
    """Days in a month that the files do not really cover. A quiet day inside one is a real day."""
    days, place, trips = np.unique(day, return_inverse=True, return_counts=True)
    is_stray = (days < _PLAUSIBLE_DAYS[0]) | (days > _PLAUSIBLE_DAYS[1])
    typical = np.median(trips[place])
    month = days.astype("datetime64[D]").astype("datetime64[M]")
    for each in np.unique(month):
        counts = trips[month == each]
        is_sparse = len(counts) <= 7 and counts.max() < 0.2 * typical
        is_stray[month == each] |= is_sparse or counts.max() < 0.01 * typical
    covered = days[~is_stray & (trips >= 0.2 * typical)]
    if len(covered):
        gap = np.abs(days[:, None] - covered[None, [0, -1]]).min(axis=1)
        is_outside = (days < covered[0]) | (days > covered[-1])
        starts_a_month = days.astype("datetime64[D]") - month < 3
        is_stray |= (
            is_outside
            & (trips < 0.02 * typical)
            & ((gap > 3) | ~starts_a_month)
            & _is_partial(covered)
        )
        is_stray |= is_outside & (gap > 366)
    return is_stray[place]


def _is_partial(covered: Ints) -> bool:
    """Whether the files hold a week or two rather than months, so that edges fall anywhere."""
    return bool(covered[-1] - covered[0] < 20)


def excluded_stations(stations: pd.DataFrame, patterns: Iterable[str]) -> Mask:
    """Stations whose id or name matches, with * for any text; and last False, for no station."""
    labels = [
        [text.casefold() for text in (row.station, row.name, *row.aliases) if text]
        for row in stations.itertuples()
    ]
    excluded = np.zeros(len(stations) + 1, dtype=bool)
    for pattern in patterns:
        glob = pattern.casefold().replace("[", "[[]")
        hits = [any(fnmatch.fnmatchcase(text, glob) for text in texts) for texts in labels]
        excluded[:-1] |= np.array(hits, dtype=bool)
        if not any(hits):
            hint = did_you_mean(pattern, [*stations["station"], *stations["name"]])
            warn(f"--exclude {quoted(pattern)} matches no station in the trip files.{hint}")
    return excluded
