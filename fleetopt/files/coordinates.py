"""Latitudes and longitudes as people, spreadsheets and map tools write them."""

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetopt.core.arrays import Floats
from fleetopt.files.numbers import parse_numbers, plain_numbers

_POINT = r"(?:^|[(\[])\s*(-?\d{1,3}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)\s*(?:$|[)\]])"
_LONGITUDE_FIRST = r"(?i)point|coordinates|^\["  # well-known text and GeoJSON


def degrees(cells: pd.Series | None, rows: int) -> Floats:
    """NaN where unreadable. `73.6 W` is negative, as are accountants' `(73.6)` and `73.6-`."""
    if cells is None:
        return np.full(rows, np.nan)
    try:
        return plain_numbers(cells.where(cells != ""))
    except pa.ArrowInvalid:
        places, distinct = pd.factorize(cells, use_na_sentinel=False)
    text = pd.Series(distinct, dtype="str").fillna("").str.replace(",", ".")
    is_negative = text.str.fullmatch(r"\(.*\)|[SW].*|.*[SW-]").to_numpy(dtype=bool)
    values = parse_numbers(text.str.strip("()[]°NSEW ").str.removesuffix("-"))[0]
    return np.where(is_negative, -np.abs(values), values)[places]


def points(cells: pd.Series) -> tuple[Floats, Floats]:
    """Latitudes and longitudes from cells that hold both: `(45.5, -73.6)`, `POINT (-73.6 45.5)`."""
    places, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype="str")
    first, second = text.str.extract(_POINT).to_numpy(dtype=float).T
    is_swapped = text.str.contains(_LONGITUDE_FIRST).to_numpy(dtype=bool)
    lat, lon = np.where(is_swapped, [second, first], [first, second])
    return lat[places], lon[places]
