"""Tours to hand to drivers."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Tours:
    stops: pd.DataFrame  # van, station, arrive_min, change and load, in each van's order
    riders_saved: float  # expected
    driving_minutes: float
    left_undone: int  # vehicles
    undone: pd.DataFrame  # station, and the change that is still worth so many riders there
