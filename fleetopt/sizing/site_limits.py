"""Work out which sizes each station may have, what they cost, and the caps on the totals."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.words import counted, some
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Costs, Limits
from fleetopt.instance.unlimited import is_unlimited
from fleetopt.network.peak_traffic import most_in_a_day
from fleetopt.sizing.linear import Amounts

UNLIMITED = 10**9
# Each cap on a total, and the amount that it counts.
CAPPED = {"max_vehicles": "vehicles", "max_docks": "docks", "max_docks_moved": "removed"}


@dataclass(frozen=True)
class SiteLimits:
    """A station's docks run from `smallest` to `largest` in steps of the dock module.

    An unlimited station keeps a stand-in: more docks than it can ever use, outside costs and caps.
    """

    ids: pd.Index
    is_open: Mask
    is_known: Mask  # whether today's docks are given; a closed station's are, as none
    is_unlimited: Mask
    today: Ints  # where not known, what is taken as the base of modules and prices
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

        is_known, unlimited = stations["docks"].notna().to_numpy(), is_unlimited(stations) & is_open
        # Where adding docks has a price, a station that stands already must not pay it for all.
        is_assumed = settings.costs.add_dock > 0 and is_known.any()
        is_new = (stations["like"] != "").to_numpy() & ~is_known
        today = column("docks", usual_docks(stations) if is_assumed else 0) * ~is_new
        if unlimited.any():
            room = most_in_a_day(instance, "origin") + most_in_a_day(instance, "destination")
            today = np.where(unlimited, np.maximum(room, column("min_docks", 0)), today)
        low, high = column("min_docks", 0), column("max_docks", UNLIMITED)
        is_kept = unlimited | settings.limits.keep_docks
        low = np.where(is_kept, np.maximum(low, today), low)
        high = np.where(is_kept, np.minimum(high, today), high)
        module = settings.limits.dock_module
        return cls(
            instance.ids,
            is_open,
            is_known | unlimited | ~is_open,
            unlimited,
            today,
            low + (today - low) % module,
            high - (high - today) % module,
            stations["dock_cost"].fillna(settings.costs.dock).to_numpy(dtype=float) * ~unlimited,
            settings.costs,
            settings.limits,
        )

    @property
    def stand_in_docks(self) -> int:
        return int(self.today[self.is_unlimited].sum())

    @property
    def docks_today(self) -> int:
        return int(self.today.sum()) - self.stand_in_docks

    @property
    def notes(self) -> tuple[str, ...]:
        """What was taken in place of docks that stations.csv does not give."""
        notes = []
        if self.is_unlimited.any():
            notes.append(
                f"Docking is unlimited at {some(self.ids[self.is_unlimited])}. The "
                f"{self.stand_in_docks:,} docks shown there stand in for that: they cost nothing, "
                "and no limit counts them."
            )
        if (is_assumed := ~self.is_known & (self.today > 0)).any():
            notes.append(
                f"Today's docks are not known at {some(self.ids[is_assumed])}, so changes there "
                f"are priced from the others' median, {counted(self.today[is_assumed][0], 'dock')}."
            )
        return tuple(notes)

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
            + self.costs.add_dock * added * ~self.is_unlimited
            + self.costs.remove_dock * self.removed(docks) * ~self.is_unlimited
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
        docks = None if limits.max_docks is None else limits.max_docks + self.stand_in_docks
        moved = limits.max_docks_moved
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


def usual_docks(stations: pd.DataFrame) -> int:
    return math.ceil(stations["docks"].median())
