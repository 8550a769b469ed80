"""Tell which stations have room for any number of vehicles."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.files.numbers import are_yes


def is_marked(stations: pd.DataFrame, flag: str) -> Mask:
    """Whether the column of that name says yes. A table need not have it."""
    if flag not in stations:
        return np.zeros(len(stations), dtype=bool)
    return are_yes(stations[flag].astype("str"))


def is_unlimited(stations: pd.DataFrame) -> Mask:
    """Virtual and valet stations, unless they are given docks or a limit on them."""
    has_no_size = stations[["docks", "max_docks"]].isna().all(axis=1).to_numpy()
    return has_no_size & (is_marked(stations, "virtual") | is_marked(stations, "valet"))
