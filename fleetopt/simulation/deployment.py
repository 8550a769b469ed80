"""Hold what an operator decides: each station's vehicles and docks, and the vans' shifts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.instance.roster import Slots

ABSENT = -1  # the docks of a station that the design lacks


class Deployment(NamedTuple):
    """In the order of the days' stations. Those past its end lie outside, as `ABSENT` ones do."""

    vehicles: Ints
    docks: Ints
    shifts: Slots = ()

    @property
    def key(self) -> tuple[bytes, bytes, Slots]:
        """Equal for equal deployments."""
        return self.vehicles.tobytes(), self.docks.tobytes(), self.shifts


def design_arrays(design: pd.DataFrame) -> tuple[Ints, Ints]:
    """The vehicles and docks, from a table with NaN for the stations that it lacks."""
    vehicles, docks = design["vehicles"].fillna(0), design["docks"].fillna(ABSENT)
    return vehicles.to_numpy(np.int64, copy=True), docks.to_numpy(np.int64, copy=True)
