"""Set the times at which moves leave, and route the moves of one such time."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.rebalancing.districts import in_districts
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.transport import FULL_GRAPH_ARCS, cheapest_routes

MAX_PERIODS = 2000
_TOO_LATE = 10  # the effort of a move that would arrive past the horizon is multiplied by this


def periods(
    horizon: float, every: float, hours: tuple[float, float] | None
) -> tuple[Floats, Floats]:
    """Departure times, each at the start of its period, and the ends of those periods."""
    if not (every > 0 and horizon / every <= MAX_PERIODS and np.isfinite(every)):
        raise InputError(
            f"--every is {every:g} minutes. Give at least {horizon / MAX_PERIODS:.3g}, which makes "
            f"the limit of {MAX_PERIODS:,} periods."
        )
    depart = np.arange(0, horizon, every, dtype=float)
    end = np.minimum(depart + every, horizon)
    if hours is None:
        return depart, end
    first, last = (60 * hour for hour in hours)
    if not (0 <= first <= DAY_MIN and 0 <= last <= DAY_MIN) or first == last:
        raise InputError("Working hours need two different hours from 0 to 24, such as 6-22.")
    on_shift = (depart - first) % DAY_MIN < ((last - first) % DAY_MIN or DAY_MIN)
    if not on_shift.any():
        remedy = "Widen them or lower --every."
        raise InputError("No departure falls within the working hours.", remedy)
    return depart[on_shift], end[on_shift]


def routed(
    spare: Ints,
    depart: float,
    horizon: float,
    driving: Driving,
    full_graph_arcs: float = FULL_GRAPH_ARCS,
) -> pd.DataFrame:
    """Moves from stations with vehicles to spare to those that lack some. All arrive in time."""
    routes, minutes = [np.zeros((3, 0), dtype=np.int64)], [np.zeros(0)]
    for part in filter(np.any, in_districts(spare, driving.places, driving.minutes_per_km)):
        senders, receivers = np.flatnonzero(part > 0), np.flatnonzero(part < 0)
        effort = driving.between(senders, receivers)
        is_late = (depart + effort >= horizon) & (not driving.is_instant)
        effort[is_late] *= _TOO_LATE
        found = cheapest_routes(part[senders], -part[receivers], effort, full_graph_arcs)
        row, column, vehicles = found[:, ~is_late[found[0], found[1]]]
        routes.append(np.array([senders[row], receivers[column], vehicles]))
        minutes.append(effort[row, column] * (not driving.is_instant))
    origin, destination, vehicles = np.hstack(routes)
    moves = {"origin": origin, "destination": destination, "depart_min": round(depart, 6)}
    arrive = (depart + np.hstack(minutes)).round(6)
    return pd.DataFrame(moves | {"vehicles": vehicles, "arrive_min": arrive})
