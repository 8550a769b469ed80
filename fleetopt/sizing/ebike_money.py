"""Hold what e-bikes add to a design's costs: the swaps, and the stations that charge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetopt.core.arrays import Mask
from fleetopt.instance.ebikes import Riding
from fleetopt.instance.instance import Instance
from fleetopt.network.network import network_of


@dataclass(frozen=True)
class EBikeSystem:
    share: float  # of the fleet
    today: Mask  # the stations that charge already
    charging: Mask  # those that do in the design
    estimate: Callable[[Mask], float]  # of the swaps a day, with such stations
    counted_swaps: float | None = None  # a day, on simulated days

    @classmethod
    def of(cls, instance: Instance) -> "EBikeSystem | None":
        rules, (fleet, wanted) = instance.settings.ebikes, instance._electric
        if rules is None or wanted is None:
            return None
        switch = instance.settings.second_choice.switch
        # Riders take what there is, so the share of electric trips moves with the fleet's.
        electric = np.interp(fleet, (0, wanted, 1), (0, wanted, wanted + switch * (1 - wanted)))
        riding = cache(lambda: _daily_riding(instance))

        def estimate(charging: Mask) -> float:
            return float(electric * riding().swaps(rules, charging))

        return cls(fleet, instance._charging, instance._charging, estimate)


def _daily_riding(instance: Instance) -> Riding:
    demand = network_of(instance).demand
    trips = demand.rate * (demand.end - demand.start)
    return Riding.of(trips, demand.minutes, demand.destination, len(instance.ids))
