"""Size for an allowance of lost trips, given as a factor on the loss that a share accepts."""

import math
from dataclasses import replace
from functools import cached_property

from fleetopt.core.arrays import Floats
from fleetopt.instance.settings import Limits
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.tables.tables import Tables

_ROOM_AT_THE_LIMITS = 1.01  # the very fewest lost trips take docks that hardly anyone uses


class AllowanceSizer:
    """One method on one set of tables. `accepted` is the allowance at a factor of 1."""

    def __init__(
        self, tables: Tables, sites: SiteLimits, method: str, accepted: float, traffic: Floats
    ) -> None:
        self._sizer, self._method = Sizer(tables, sites), method
        self._accepted, self._traffic = accepted, traffic

    def rough(self, factor: float) -> Solution | None:
        """A step of the search: None where the limits leave no design that loses so few.

        The rules of thumb cannot adapt to limits, so they meet those only in `final`.
        """
        if self._method == "exact":
            return self._sizer.rough_least_cost(self._allowance(factor))
        return self._without_limits.least_cost(
            self._allowance(factor), self._method, weights=self._traffic
        )

    def final(self, factor: float, stop: StopRule) -> Solution:
        """Within the allowance, or else as near to it as the limits let the exact method come."""
        allowance = self._allowance(factor)
        if self._method != "exact":
            return self._sizer.least_cost(allowance, self._method, weights=self._traffic)
        at_hand = self.rough(factor)
        if at_hand is None:
            at_hand = self.fewest
            allowance = self._allowance(_ROOM_AT_THE_LIMITS * self.least_factor)
        return at_hand if stop.is_due else self._sizer.least_cost(allowance, stop=stop)

    @cached_property
    def fewest(self) -> Solution:
        return self._sizer.least_measure(StopRule(gap=CLOSE_ENOUGH))

    @property
    def least_factor(self) -> float:
        lost = self._sizer.tables.of_design(self.fewest.vehicles, self.fewest.docks)
        return math.fsum(lost) / self._accepted

    def _allowance(self, factor: float) -> float:
        tables = self._sizer.tables
        resolution = 4 * len(tables.stations) * tables.tolerance  # two cut-off tails a station
        return max(factor * self._accepted, resolution)

    @cached_property
    def _without_limits(self) -> Sizer:
        sites = self._sizer.sites
        limits = Limits(dock_module=sites.limits.dock_module)
        unlimited = replace(sites, largest=UNLIMITED * sites.is_open, limits=limits)
        return Sizer(self._sizer.tables, unlimited)
