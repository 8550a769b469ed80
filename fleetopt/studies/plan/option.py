"""One thing that an operator could do, and how it fared."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import pandas as pd

from fleetopt.evaluation.outcome import Outcome
from fleetopt.vans.reset.nightly import NightlyReset


class Evidence(Enum):
    """What a share served was found on."""

    UNSEEN = "unseen days"
    SEEN = "seen days"  # real days, which the design was or may have been made from
    SIMULATED = "simulated days"


@dataclass(frozen=True, eq=False)
class Option:
    name: str  # for programs and files
    title: str  # for people
    stations: pd.DataFrame  # the design: station, vehicles, docks, docks_change and name
    cost: float
    vans: int  # the most at work at one time
    service: float | None  # the share that it was sized for
    outcome: Outcome
    evidence: Evidence
    reset: NightlyReset

    @property
    def vehicles(self) -> int:
        return int(self.stations["vehicles"].sum())

    @property
    def docks(self) -> int:
        return int(self.stations["docks"].sum())

    @property
    def served(self) -> float:
        return self.outcome.served

    @property
    def file(self) -> str:
        """Where `plan` writes the design, from its folder."""
        return f"options/{self.name}.csv"

    @property
    def misses_its_share(self) -> bool:
        """Whether unseen days reject the share that it was sized for."""
        if self.service is None or self.evidence is not Evidence.UNSEEN:
            return False
        return self.outcome.served_interval[1] < self.service

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "title", "vehicles", "docks", "cost", "vans", "service", "served", "file")
        low, high = self.outcome.served_interval
        return {key: getattr(self, key) for key in keys} | {
            "low": low,
            "high": high,
            "served_on": self.evidence.value,
            "days": self.outcome.days,
            "lost_per_day": self.outcome.lost_per_day,
            "reset": self.reset.to_dict(),
        }
