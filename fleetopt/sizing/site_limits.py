"""Work out which sizes each station may have, what they cost, and the caps on the totals."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Costs, Limits
from fleetopt.sizing.linear import Amounts

UNLIMITED = 10**9
# Each cap on a total, and the amount that it counts.
CAPPED = {"max_vehicles": "vehicles", "max_docks": "docks", "max_docks_moved": "removed"}


@dataclass(frozen=True)
class SiteLimits:
    """A station's docks run from `smallest` to `largest` in steps of the dock module."""

    ids: pd.Index
    is_open: Mask
    is_known: Mask  # whether today's docks are given; a closed station's are, as none
    today: Ints  # where not known, 0 stands in as the base of modules and prices
    smallest: Ints
    largest: Ints
    dock_cost: Floats
    costs: Costs
    limits: Limits

    @classmethod
    def of(cls, instance: Instance) -> Self:
        stations, settings = instance.stations, instance.settings
        is_open = ~instance.ids.isin(settings.closed)

        def column(name: str, default: int) -> Ints:
            return stations[name].fillna(default).to_numpy(dtype=np.int64) * is_open

        today = column("docks", 0)
        low, high = column("min_docks", 0), column("max_docks", UNLIMITED)
        if settings.limits.keep_docks:
            low, high = np.maximum(low, today), np.minimum(high, today)
        module = settings.limits.dock_module
        return cls(
            instance.ids,
            is_open,
            stations["docks"].notna().to_numpy() | ~is_open,
            today,
            low + (today - low) % module,
            high - (high - today) % module,
            stations["dock_cost"].fillna(settings.costs.dock).to_numpy(dtype=float),
            settings.costs,
            settings.limits,
        )

    def with_limits(self, **changes: Any) -> Self:
        return replace(self, limits=replace(self.limits, **changes))

    def rounded_up(self, docks: Ints) -> Ints:
        """The next size that the module and the smallest size allow."""
        return np.maximum(docks + (self.today - docks) % self.limits.dock_module, self.smallest)

    def removed(self, docks: Ints) -> Ints:
        return np.maximum(self.today - docks, 0)

    def cost(self, vehicles: Ints, docks: Ints) -> Floats:
        added = np.maximum(docks - self.today, 0)
        return (
            self.costs.vehicle * vehicles
            + self.dock_cost * docks
            + self.costs.add_dock * added
            + self.costs.remove_dock * self.removed(docks)
        )

    def cost_weights(self) -> tuple[Floats, float]:
        """The cost as a weight for each column, and a constant.

        The docks added are the docks, less today's, plus those removed.
        """
        costs, each = self.costs, np.ones(len(self.ids))
        weights = Amounts(
            measure=0 * each,
            vehicles=costs.vehicle * each,
            docks=self.dock_cost + costs.add_dock,
            removed=(costs.add_dock + costs.remove_dock) * each,
        )
        return np.concatenate(weights), -costs.add_dock * float(self.today.sum())

    def caps(self) -> dict[str, float]:
        """The caps on totals, each lowered to a total that whole modules can reach."""
        limits, today = self.limits, int(self.today.sum())
        docks, moved = limits.max_docks, limits.max_docks_moved
        caps = {
            "max_vehicles": limits.max_vehicles,
            "max_docks": None if docks is None else docks - (docks - today) % limits.dock_module,
            "max_docks_moved": None if moved is None else moved - moved % limits.dock_module,
        }
        return {name: math.inf if cap is None else cap for name, cap in caps.items()}

    def totals(self, vehicles: Ints, docks: Ints) -> dict[str, int]:
        """What a design uses of each cap."""
        used = (vehicles, docks, self.removed(docks))
        return {name: int(each.sum()) for name, each in zip(CAPPED, used, strict=True)}

    def fewest_removed(self) -> int:
        """The docks that must go, to keep each station's max_docks and that of the total."""
        nearest = np.clip(self.today, self.smallest, self.largest)
        return int(self.removed(nearest).sum() + max(nearest.sum() - self.caps()["max_docks"], 0))

    @property
    def is_plain(self) -> bool:
        """No limits, and one price for every vehicle and one for every dock."""
        return bool(
            self.limits == Limits()
            and not (self.costs.add_dock or self.costs.remove_dock or self.smallest.any())
            and (self.largest[self.is_open] == UNLIMITED).all()
            and (self.dock_cost == self.costs.dock).all()
        )
