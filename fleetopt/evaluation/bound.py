"""The bound, taken apart: by station, by kind of failure, and over the day."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.threads import in_threads
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tables


def station_risks(tables: Tables, stations: Ints, vehicles: Ints, docks: Ints) -> pd.DataFrame:
    """Each q, and its two parts: running empty first, and running full first."""
    risk = tables.exact(stations, vehicles, docks)
    empty, full = tables.empty.at(stations, vehicles), tables.full.at(stations, docks - vehicles)
    if isinstance(tables, PoissonTables):
        empty, full = (
            _first_failures(tables, stations, vehicles, docks, *weights, np.inf)
            for weights in ((1.0, 0.0), (0.0, 1.0))
        )
    scale = np.divide(risk, empty + full, out=np.zeros(len(risk)), where=empty + full > 0)
    return pd.DataFrame({"failure_probability": risk, "empty": empty * scale, "full": full * scale})


def bound_over_time(
    tables: PoissonTables, stations: Ints, vehicles: Ints, docks: Ints, minutes: Floats
) -> pd.DataFrame:
    """The sum of q as if the horizon ended at each of these minutes."""
    bounds = [
        _first_failures(tables, stations, vehicles, docks, 1.0, 1.0, m).sum() for m in minutes
    ]
    return pd.DataFrame({"minute": minutes, "failure_bound": bounds})


def _first_failures(
    tables: PoissonTables,
    stations: Ints,
    vehicles: Ints,
    docks: Ints,
    empty: float,
    full: float,
    until: float,
) -> Floats:
    designs = list(zip(stations.tolist(), vehicles.tolist(), docks.tolist(), strict=True))
    return np.array(in_threads(lambda d: tables.first_failure(*d, empty, full, until), designs))
