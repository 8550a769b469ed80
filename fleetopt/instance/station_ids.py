"""Sort, number and count station ids."""

import re

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError

MAX_STATIONS = 50_000


def natural_order(station: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key under which "9" comes before "10"."""
    parts = re.split(r"([0-9]+)", station)
    return [
        (len(p.lstrip("0")), p.lstrip("0")) if n % 2 else (0, p) for n, p in enumerate(parts)
    ], station


def codes(column: pd.Series | pd.Categorical) -> Ints:
    """Station numbers, with -1 for an end that has no station."""
    return np.asarray(pd.Categorical(column).codes, dtype=np.int32)


def pair_keys(origin: Ints, destination: Ints) -> Ints:
    """One number for each pair, which sorts by origin and then by destination."""
    return (origin.astype(np.int64) + 1) * (MAX_STATIONS + 1) + destination + 1


def with_station_ids(frame: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """The reverse of `with_station_numbers`."""
    known = pd.CategoricalDtype(ids.rename(None))
    ends = ("origin", "destination")
    return frame.assign(**{end: pd.Categorical.from_codes(frame[end], dtype=known) for end in ends})


def with_station_numbers(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(origin=codes(table["origin"]), destination=codes(table["destination"]))


def refuse_too_many_stations(count: int, name: str) -> None:
    if count > MAX_STATIONS:
        raise InputError(
            f"{name}: more stations than the limit of {MAX_STATIONS:,}. "
            "Check that the station column holds stations, or group them into zones."
        )
