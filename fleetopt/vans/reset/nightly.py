"""Estimate what it takes each night to bring a system back to its design."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.instance.instance import Instance
from fleetopt.vans.reset.job import Job
from fleetopt.vans.reset.nearest import nearest_first


@dataclass(frozen=True)
class NightlyReset:
    moves: float  # vehicles taken from stations, on average
    van_hours: float | None  # an estimate; None where no tour can be planned, as without places

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def nightly_reset(instance: Instance, closing_stock: Ints, vehicles: Ints) -> NightlyReset:
    """From each day's closing stock (rows) back to `vehicles`. One typical night is routed."""
    surplus = (closing_stock - vehicles).astype(np.int64)
    handled = np.abs(surplus).sum(axis=1)
    if not handled.any():
        return NightlyReset(0.0, 0.0)
    moves = float(np.maximum(surplus, 0).sum(axis=1).mean())
    typical = np.where(handled > 0, np.abs(handled - handled.mean()), np.inf).argmin()
    try:
        job = Job.of(instance, surplus[typical])
    except InputError:
        return NightlyReset(moves, None)
    # What the stations lack in all is on the day's vans, which bring it to the depot.
    spares = max(job.rules.spares, -int(job.surplus.sum()))
    job = replace(job, rules=replace(job.rules, spares=spares))
    # Standing takes most of the time, so a rough tour is near enough for the driving.
    minutes = job.least_standing + sum(map(job.driving, nearest_first(job)))
    return NightlyReset(moves, float(minutes / 60 * handled.mean() / handled[typical]))
