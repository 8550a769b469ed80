"""Give what users get from a replay and from a simulation alike."""

import numpy as np
import pandas as pd

from fleetopt.evaluation.confidence import exact_interval
from fleetopt.evaluation.outcome import Outcome
from fleetopt.vans.work import STOP, VanWork


class DayResult:
    outcome: Outcome

    @property
    def served(self) -> float:
        return self.outcome.served

    @property
    def served_by_kind(self) -> dict[str, float]:
        return self.outcome.served_by_kind

    @property
    def empty_share(self) -> float | None:
        """Of the stations' time from 6 to 22."""
        return self.outcome.wall_shares["empty_share"]

    @property
    def full_share(self) -> float | None:
        return self.outcome.wall_shares["full_share"]

    @property
    def low(self) -> float:
        """With `high`, the 95% interval of the share of days that fail."""
        return exact_interval(self.outcome.failed_days, self.outcome.days)[0]

    @property
    def high(self) -> float:
        return exact_interval(self.outcome.failed_days, self.outcome.days)[1]

    @property
    def fails_most_days(self) -> bool:
        return self.outcome.failed_days > self.outcome.days / 2

    @property
    def losses(self) -> pd.DataFrame:
        return self.outcome.losses

    @property
    def losses_by_hour(self) -> pd.DataFrame:
        return self.outcome.losses_by_hour

    @property
    def stops(self) -> pd.DataFrame:
        """The vans' stops, day by day and van by van, with the stations' names."""
        stations = self.outcome.stations
        work = self.outcome.vans or VanWork.of(
            "", [], np.empty(0, STOP), pd.Index(stations["station"])
        )
        return work.table.merge(stations, how="left", on="station")
