"""Make the paper's plan, which cancels every station's expected net flow in each period."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.progress import stage
from fleetopt.network.profiles import Profile
from fleetopt.rebalancing.driving import Driving
from fleetopt.rebalancing.schedule import routed
from fleetopt.rebalancing.transport import FULL_GRAPH_ARCS


def balancing_moves(
    profiles: list[Profile],
    departures: Floats,
    ends: Floats,
    driving: Driving,
    full_graph_arcs: float = FULL_GRAPH_ARCS,
) -> pd.DataFrame:
    """Running totals are rounded, so remainders and unmet needs carry over and never pile up."""
    horizon = float(profiles[0].times[-1])
    # Rounded twice, so that the last bit of a sum does not decide where half a vehicle goes.
    gained = np.rint([profile.drift(ends).round(6) for profile in profiles]).astype(np.int64)
    sent, plan = np.zeros(len(profiles), dtype=np.int64), []
    for period, depart in enumerate(departures):
        stage(f"Routing period {period + 1} of {len(departures)}")
        spare = _evened(gained[:, period] - sent)
        moves = routed(spare, depart, horizon, driving, full_graph_arcs)
        np.add.at(sent, moves["origin"].to_numpy(), moves["vehicles"].to_numpy())
        np.subtract.at(sent, moves["destination"].to_numpy(), moves["vehicles"].to_numpy())
        plan.append(moves)
    return pd.concat(plan, ignore_index=True)


def _evened(spare: Ints) -> Ints:
    """Vehicles that riders have under way make surplus and deficit differ. The larger side is
    scaled down, so that the rest waits a little at every station and not all at a remote one."""
    sides = np.maximum(spare, 0), np.maximum(-spare, 0)
    total = min(side.sum() for side in sides)
    surplus, deficit = (
        np.diff(np.cumsum(side) * total // max(side.sum(), 1), prepend=0) for side in sides
    )
    return surplus - deficit
