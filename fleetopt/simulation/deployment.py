"""Hold what an operator decides: each station's vehicles and docks, and the vans' shifts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.roster import Slots

ABSENT = -1  # the docks of a station that the design lacks


class Deployment(NamedTuple):
    """In the order of the days' stations. Those past its end lie outside, as `ABSENT` ones do."""

    vehicles: Ints
    docks: Ints
    shifts: Slots = ()
    weights: Floats | None = None  # what each station's riders count for with the vans; else 1

    @property
    def key(self) -> tuple[bytes, bytes, Slots, bytes]:
        """Equal for equal deployments."""
        weights = b"" if self.weights is None else self.weights.tobytes()
        return self.vehicles.tobytes(), self.docks.tobytes(), self.shifts, weights


def design_arrays(design: pd.DataFrame) -> tuple[Ints, Ints]:
    """The vehicles and docks, from a table with NaN for the stations that it lacks."""
    vehicles, docks = design["vehicles"].fillna(0), design["docks"].fillna(ABSENT)
    return vehicles.to_numpy(np.int64, copy=True), docks.to_numpy(np.int64, copy=True)
