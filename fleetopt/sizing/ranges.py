"""The vehicles and docks that the search looks at, station by station."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.tables.tables import Tables


class Ranges(NamedTuple):
    """A station's options have from `smallest` to `top` docks, in steps of the module.

    Where a user's rows may call for still more, `largest` is above `top`. The options with `top`
    docks then also stand for all larger ones, which are no safer.
    """

    today: Ints
    module: int
    smallest: Ints
    top: Ints
    largest: Ints
    least_vehicles: Ints
    most_vehicles: Ints
    longest_list: int = UNLIMITED  # a station with more options than this is left open

    @classmethod
    def of(cls, tables: Tables, sites: SiteLimits) -> "Ranges":
        """An option beyond the tables is no safer than one inside, and costs no less."""
        useful = sites.rounded_up(np.maximum(tables.ample_docks, sites.today))
        top = np.minimum(sites.largest, useful)
        return cls(
            today=sites.today,
            module=int(sites.limits.dock_module),
            smallest=sites.smallest,
            top=top,
            largest=top,
            least_vehicles=np.zeros_like(top),
            most_vehicles=tables.empty.last,
        )

    def within(self, max_vehicles: float, max_docks: float) -> "Ranges":
        """No one station can have more than a cap on the total."""
        top = np.minimum(self.top, max_docks).astype(np.int64)
        most_vehicles = np.minimum(self.most_vehicles, max_vehicles).astype(np.int64)
        return self._replace(top=top, largest=top, most_vehicles=most_vehicles)

    @property
    def goes_past_top(self) -> Mask:
        return self.largest > self.top
