"""The answers about one design, for programs and for people."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, text_table
from fleetopt.evaluation.replay import Replay
from fleetopt.evaluation.simulation import Simulation

MOST_DAYS = 0.5  # a failure bound from which a design may fail more often than not
_RISKIEST_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`stations` and `over_time` hold a model's probabilities; only a replay is measured."""

    model: str
    budget: float
    stations: pd.DataFrame
    over_time: pd.DataFrame  # under the Poisson rates, whatever the model
    missing_stations: tuple[str, ...]
    coupled: float | None
    simulation: Simulation | None
    replay: Replay | None
    notes: tuple[str, ...]
    default_check: Replay | Simulation | None = None
    """Where neither was asked for and the bound says little: the history's, or else drawn days."""

    @property
    def failure_bound(self) -> float:
        return math.fsum(self.stations["failure_probability"])

    def to_dict(self) -> dict[str, Any]:
        values = {
            "model": self.model,
            "budget": self.budget,
            "vehicles": int(self.stations["vehicles"].sum()),
            "docks": int(self.stations["docks"].sum()),
            "failure_bound": self.failure_bound,
            "coupled": None if self.coupled is None else {"failure_probability": self.coupled},
            "simulation": self.simulation and self.simulation.to_dict(),
            "replay": self.replay and self.replay.to_dict(),
            "default_check": self.default_check and self.default_check.to_dict(),
            "over_time": records(self.over_time),
            "missing_stations": self.missing_stations,
            "notes": self.notes,
            "stations": records(self.stations),
        }
        return {key: value for key, value in values.items() if value is not None}

    def summary(self) -> str:
        stations = self.stations
        size = (
            f"{counted(stations['vehicles'].sum(), 'vehicle')} and "
            f"{counted(stations['docks'].sum(), 'dock')} at {counted(len(stations), 'station')}."
        )
        walked = [part for part in (self.replay, self.simulation, self.default_check) if part]
        days = [part.summary() for part in walked]
        # Where most days fail, every station's risk is near 100%, and only riders tell them apart.
        if self.failure_bound >= MOST_DAYS or any(part.fails_most_days for part in walked):
            parts = [*days, self._bound_line(), *self._coupled_lines()]
        else:
            parts = [self._bound_line(), *self._bound_details(), *self._coupled_lines(), *days]
        return "\n".join([size, *parts, *(f"Note: {printable(note)}" for note in self.notes)])

    def _bound_line(self) -> str:
        bound, start = self.failure_bound, f"Failure bound under the {self.model} model"
        if bound >= 1:
            return f"{start}: over 100%, so it promises no day without a failure."
        return (
            f"{start}: {percent(bound)}; {'within' if bound <= self.budget else 'over'} the budget "
            f"of {percent(self.budget)}. Running empty: {percent(self.stations['empty'].sum())}, "
            f"running full: {percent(self.stations['full'].sum())}."
        )

    def _bound_details(self) -> list[str]:
        steps = self.over_time.iloc[3::4].itertuples()
        build_up = ", ".join(f"{percent(s.failure_bound)} by {clock(s.minute)}" for s in steps)
        riskiest = [
            (station_label(s), s["vehicles"], s["docks"], percent(s["empty"]), percent(s["full"]))
            for s in records(self.stations.nlargest(_RISKIEST_SHOWN, "failure_probability"))
        ]
        return [
            f"With Poisson rates, the bound builds up as {build_up}.",
            text_table(["riskiest stations", "vehicles", "docks", "empty", "full"], riskiest),
        ]

    def _coupled_lines(self) -> list[str]:
        if self.coupled is None:
            return []
        return [f"Coupled chain with Poisson rates: fails with probability {self.coupled:.6g}."]
