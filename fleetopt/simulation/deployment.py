"""Hold what an operator decides: each station's vehicles and docks, and the vans' shifts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.roster import Slots, in_season
from fleetopt.instance.year import Year, by_season, vehicles_column

ABSENT = -1  # the docks of a station that the design lacks


class Deployment(NamedTuple):
    """In the order of the days' stations. Those past its end lie outside, as `ABSENT` ones do."""

    vehicles: Ints  # with a row for each season, unless they hold all year
    docks: Ints
    shifts: Slots = ()
    weights: Floats | None = None  # what each station's riders count for with the vans; else 1
    charging: Mask | None = None  # else as today

    @classmethod
    def of(cls, design: pd.DataFrame, shifts: Slots = ()) -> "Deployment":
        return cls(*design_arrays(design), shifts, charging=charging_of(design))

    @property
    def key(self) -> tuple[bytes, bytes, Slots, bytes, bytes]:
        """Equal for equal deployments."""
        weights = b"" if self.weights is None else self.weights.tobytes()
        charging = b"" if self.charging is None else self.charging.tobytes()
        return self.vehicles.tobytes(), self.docks.tobytes(), self.shifts, weights, charging

    def in_season(self, year: Year, number: int) -> "Deployment":
        """As a week's. Seasons that are run alike get equal ones."""
        if not year.names:
            return self
        shifts = in_season(self.shifts, year.names[number])
        vehicles = by_season(self.vehicles, year)[number]
        weights = self.weights if shifts else None
        return self._replace(vehicles=vehicles, shifts=shifts, weights=weights)


def charging_of(design: pd.DataFrame) -> Mask | None:
    """None where the design does not say."""
    return (design["charging"] == 1).to_numpy() if "charging" in design else None


def design_arrays(design: pd.DataFrame) -> tuple[Ints, Ints]:
    """The vehicles and docks, from a checked table with NaN for the stations that it lacks."""
    seasons = [column for column in design.columns if column.startswith(vehicles_column(""))]
    vehicles, docks = design[seasons or "vehicles"].fillna(0), design["docks"].fillna(ABSENT)
    return vehicles.to_numpy(np.int64).T.copy(), docks.to_numpy(np.int64, copy=True)
