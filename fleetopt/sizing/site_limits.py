"""What each station may be given, and at what price."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Costs, Limits

UNLIMITED = 10**9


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
    def of(cls, instance: Instance) -> "SiteLimits":
        stations, settings = instance.stations, instance.settings
        is_open = ~instance.ids.isin(settings.closed)

        def column(name: str, default: int) -> Ints:
            return stations[name].fillna(default).to_numpy(dtype=np.int64) * is_open

        today, low, high = (
            column("docks", 0),
            column("min_docks", 0),
            column("max_docks", UNLIMITED),
        )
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

    def with_limits(self, **changes: Any) -> "SiteLimits":
        return replace(self, limits=replace(self.limits, **changes))

    def rounded_up(self, docks: Ints) -> Ints:
        """The next size that the module and the smallest size allow."""
        return np.maximum(docks + (self.today - docks) % self.limits.dock_module, self.smallest)

    def removed(self, docks: Ints, stations: Ints | slice = slice(None)) -> Ints:
        return np.maximum(self.today[stations] - docks, 0)

    def cost(self, vehicles: Ints, docks: Ints, stations: Ints | slice = slice(None)) -> Floats:
        added = np.maximum(docks - self.today[stations], 0)
        return (
            self.costs.vehicle * vehicles
            + self.dock_cost[stations] * docks
            + self.costs.add_dock * added
            + self.costs.remove_dock * self.removed(docks, stations)
        )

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
        return {name: int(each.sum()) for name, each in zip(self.caps(), used, strict=True)}

    @property
    def is_plain(self) -> bool:
        """No limits, and one price for every vehicle and one for every dock."""
        return bool(
            self.limits == Limits()
            and not (self.costs.add_dock or self.costs.remove_dock or self.smallest.any())
            and (self.largest[self.is_open] == UNLIMITED).all()
            and (self.dock_cost == self.costs.dock).all()
        )
