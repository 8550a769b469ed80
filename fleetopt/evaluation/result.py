"""Hold what `evaluate` hands back, and show it as JSON or as text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, text_table
from fleetopt.evaluation import pricing
from fleetopt.evaluation.bound import SAYS_LITTLE
from fleetopt.evaluation.replay import Replay
from fleetopt.evaluation.season_figures import seasons_text
from fleetopt.evaluation.simulation import Simulation
from fleetopt.evaluation.wording import STATIONS_SHOWN, risks_text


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
    default_check: Replay | Simulation | None  # made unasked, where the bound says little
    failure_bound_by_kind: Mapping[str, float] = field(default_factory=dict)
    money: Mapping[str, Any] = field(default_factory=dict)  # as in the JSON
    _seasons: Mapping[str, Any] = field(default_factory=dict)  # likewise

    @property
    def seasons(self) -> list[dict[str, Any]]:
        """A row for each, whose share `served` is the replay's, or else the simulation's."""
        return self._seasons.get("seasons", [])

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
            "failure_bound_by_kind": self.failure_bound_by_kind or None,
            **self.money,
            **self._seasons,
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
        per_trip = pricing.per_trip_text(self.money, self.money.get("currency"))
        money = pricing.money_text(self.money)
        return _evaluation_text(self, [money, per_trip, seasons_text(self._seasons)])


def _evaluation_text(result: Evaluation, money: list[str]) -> str:
    stations = result.stations
    size = (
        f"{counted(stations['vehicles'].sum(), 'vehicle')} and "
        f"{counted(stations['docks'].sum(), 'dock')} at {counted(len(stations), 'station')}."
    )
    runs = [run for run in (result.replay, result.simulation, result.default_check) if run]
    days = [run.summary(may_fail_daily=result.failure_bound >= SAYS_LITTLE) for run in runs]
    chain = []
    if result.failure_bound_by_kind:
        chain = [risks_text(result.failure_bound_by_kind)]
    if result.coupled is not None:
        chain += [f"Coupled chain with Poisson rates: fails with probability {result.coupled:.6g}."]
    # Where most days fail, every station's risk is near 100%, and only riders tell them apart.
    if result.failure_bound >= SAYS_LITTLE or any(run.fails_most_days for run in runs):
        lines = [*days, _bound(result), *chain]
    else:
        lines = [_bound(result), *_bound_details(result), *chain, *days]
    return "\n".join(
        [size, *filter(None, money), *lines, *(f"Note: {printable(note)}" for note in result.notes)]
    )


def _bound(result: Evaluation) -> str:
    bound, start = result.failure_bound, f"Failure bound under the {result.model} model"
    if bound >= 1:
        return f"{start}: over 100%, so it promises no day without a failure."
    return (
        f"{start}: {percent(bound)}; {'within' if bound <= result.budget else 'over'} the budget "
        f"of {percent(result.budget)}. Running empty: {percent(result.stations['empty'].sum())}, "
        f"running full: {percent(result.stations['full'].sum())}."
    )


def _bound_details(result: Evaluation) -> list[str]:
    steps = result.over_time.iloc[3::4].itertuples()
    build_up = ", ".join(f"{percent(s.failure_bound)} by {clock(s.minute)}" for s in steps)
    riskiest = [
        (station_label(s), s["vehicles"], s["docks"], percent(s["empty"]), percent(s["full"]))
        for s in records(result.stations.nlargest(STATIONS_SHOWN, "failure_probability"))
    ]
    return [
        f"With Poisson rates, the bound builds up as {build_up}.",
        text_table(["riskiest stations", "vehicles", "docks", "empty", "full"], riskiest),
    ]
