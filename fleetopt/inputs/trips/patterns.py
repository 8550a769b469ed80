"""Find the stations that a user names, by id or name, with * for any text."""

import fnmatch
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.progress import warn
from fleetopt.core.words import did_you_mean, quoted


class StationPatterns(NamedTuple):
    exclude: Sequence[str] = ()  # their trips are dropped
    outside: Sequence[str] = ()  # they are no stations, and their trips' other ends count
    inside: Sequence[str] = ()  # they are stations, whatever the evidence


def matches(texts: Iterable[str], pattern: str) -> bool:
    glob = pattern.casefold().replace("[", "[[]")
    return any(fnmatch.fnmatchcase(text.casefold(), glob) for text in texts if text)


def named_stations(stations: pd.DataFrame, patterns: Iterable[str], flag: str) -> Mask:
    """A place for each station, and last False, for no station."""
    labels = [(row.station, row.name, *row.aliases) for row in stations.itertuples()]
    is_named = np.zeros(len(stations) + 1, dtype=bool)
    for pattern in patterns:
        hits = [matches(texts, pattern) for texts in labels]
        is_named[:-1] |= np.array(hits, dtype=bool)
        if not any(hits):
            hint = did_you_mean(pattern, [*stations["station"], *stations["name"]])
            warn(f"{flag} {quoted(pattern)} matches no station in the trip files.{hint}")
    return is_named
