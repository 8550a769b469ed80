"""Measure distances between stations."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats

_EARTH_RADIUS_KM = 6371.0


def positions_km(places: pd.DataFrame) -> Floats:
    """Points in space from `lat` and `lon`. Across a city, chord and arc are the same length."""
    lat, lon = (np.radians(places[axis].to_numpy(dtype=float)) for axis in ("lat", "lon"))
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat) + 0 * lon]
    return _EARTH_RADIUS_KM * np.column_stack(unit)


def distance_km(here: Floats, there: Floats) -> Floats:
    return np.linalg.norm(here - there, axis=-1)
