"""Days that are ready to be walked against any design, and Poisson draws of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.evaluation.events import Events, Journeys, following_days, separate_days
from fleetopt.evaluation.nearest import Neighbours
from fleetopt.evaluation.outcome import mean_count


@dataclass(frozen=True, eq=False)
class Days:
    stations: pd.DataFrame  # station and name: the instance's, then others that the trips know
    neighbours: Neighbours
    horizon: float
    dates: Sequence[str] | range  # drawn days have numbers, from 1
    journeys: Journeys
    drawn_trips: int = 0  # added to observed days, so that they match the demand
    removed_trips: int = 0

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def notes(self) -> tuple[str, ...]:
        """What anybody who is shown a replay of these days must be told."""
        counts = {
            "riders a day are drawn, not observed": self.drawn_trips,
            "observed riders a day are left out": self.removed_trips,
        }
        changes = [f"{mean_count(n / len(self))} {what}" for what, n in counts.items() if n]
        note = (
            "The replayed days are matched, with a fixed seed, to the instance's demand, which a "
            f"scenario, an edit or a stock log has changed: {', and '.join(changes)}."
        )
        return (note,) if changes else ()

    @cached_property
    def riders(self) -> Ints:
        return np.bincount(self.journeys.day[self.journeys.planned == 0], minlength=len(self))

    @cached_property
    def separate_events(self) -> Events:
        return separate_days(self.journeys, len(self), self.horizon)

    @cached_property
    def following_events(self) -> Events:
        return following_days(self.journeys, len(self), self.horizon)
