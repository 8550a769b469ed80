"""When moves may leave, and from needs at one such time to rows of rebalancing.csv."""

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
        raise InputError(
            "No departure falls within the working hours. Widen them or lower --every."
        )
    return depart[on_shift], end[on_shift]


def routed(
    spare: Ints,
    depart: float,
    horizon: float,
    driving: Driving,
    full_graph_arcs: float = FULL_GRAPH_ARCS,
) -> pd.DataFrame:
    """Moves from stations with vehicles to spare to those that lack some. All arrive in time."""
    parts = in_districts(spare, driving.places, driving.minutes_per_km)
    moves = [_routed_whole(part, depart, horizon, driving, full_graph_arcs) for part in parts]
    return pd.concat(moves, ignore_index=True)


def _routed_whole(
    spare: Ints, depart: float, horizon: float, driving: Driving, full_graph_arcs: float
) -> pd.DataFrame:
    senders, receivers = np.flatnonzero(spare > 0), np.flatnonzero(spare < 0)
    row = column = vehicles = np.zeros(0, dtype=np.int64)
    minutes = np.zeros(0)
    if len(senders) and len(receivers):
        effort = driving.between(senders, receivers)
        is_late = (depart + effort >= horizon) & (not driving.is_instant)
        effort[is_late] *= _TOO_LATE
        routes = cheapest_routes(spare[senders], -spare[receivers], effort, full_graph_arcs)
        row, column, vehicles = (part[~is_late[routes[:2]]] for part in routes)
        minutes = effort[row, column] * (not driving.is_instant)
    return pd.DataFrame(
        {
            "origin": senders[row],
            "destination": receivers[column],
            "depart_min": round(depart, 6),
            "vehicles": vehicles,
            "arrive_min": (depart + minutes).round(6),
        }
    )
