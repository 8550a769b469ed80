"""Four answers to one question: how often does this design fail?"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, some, text_table
from fleetopt.evaluation import simulation, walk
from fleetopt.evaluation.bound import bound_over_time, station_risks
from fleetopt.evaluation.coupled import coupled_chain, refuse_uncoupleable
from fleetopt.evaluation.given_design import AnyDesign, checked_design
from fleetopt.evaluation.replay import Replay, replay
from fleetopt.instance.instance import Instance
from fleetopt.instance.network import network_of
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.observed import ObservedTables
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tables
from fleetopt.trips.trips import Trips

_RISKIEST_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`stations` and `over_time` hold a model's probabilities; only `replay` is measured."""

    model: str
    budget: float
    stations: pd.DataFrame
    over_time: pd.DataFrame  # under the Poisson rates, whatever the model
    missing_stations: tuple[str, ...]
    coupled: float | None
    simulation: simulation.Simulation | None
    replay: Replay | None
    notes: tuple[str, ...]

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
            "over_time": records(self.over_time),
            "missing_stations": self.missing_stations,
            "notes": self.notes,
            "stations": records(self.stations),
        }
        return {key: value for key, value in values.items() if value is not None}

    def summary(self) -> str:
        stations, bound = self.stations, self.failure_bound
        verdict = "within" if bound <= self.budget else "over"
        size = percent(bound) if bound < 1 else f"{bound:,.3g}, which promises nothing"
        riskiest = [
            (station_label(s), s["vehicles"], s["docks"], percent(s["empty"]), percent(s["full"]))
            for s in records(stations.nlargest(_RISKIEST_SHOWN, "failure_probability"))
        ]
        steps = self.over_time.iloc[3::4].itertuples()
        lines = [
            f"{counted(stations['vehicles'].sum(), 'vehicle')} and "
            f"{counted(stations['docks'].sum(), 'dock')} at {counted(len(stations), 'station')}.",
            f"Failure bound under the {self.model} model: {size}; {verdict} the budget of "
            f"{percent(self.budget)}. Running empty: {stations['empty'].sum():.3g}, running full: "
            f"{stations['full'].sum():.3g}.",
            "With Poisson rates, the bound builds up as "
            + ", ".join(f"{step.failure_bound:.2g} by {clock(step.minute)}" for step in steps)
            + ".",
            text_table(["riskiest stations", "vehicles", "docks", "empty", "full"], riskiest),
        ]
        if self.coupled is not None:
            lines.append(
                f"Coupled chain with Poisson rates: fails with probability {self.coupled:.6g}."
            )
        lines += [part.summary() for part in (self.simulation, self.replay) if part]
        return "\n".join([*lines, *(f"Note: {printable(note)}" for note in self.notes)])


def evaluate(
    instance: Instance,
    design: AnyDesign,
    *,
    model: str | None = None,
    simulate: int | None = None,
    seed: int = 0,
    coupled: bool = False,
    trips: Trips | None = None,
    partial: bool = False,
    tables: Tables | None = None,
    time_steps: int = 24,
) -> Evaluation:
    """The bound, and on request the coupled chain, `simulate` runs, and a replay of `trips`.

    The design is a `Design`, a DataFrame, or the path of a table or a GBFS station_status file.
    With `partial` or `trips`, stations that it lacks are left out rather than refused.
    """
    given = checked_design(instance, design, partial or trips is not None)
    own = given.iloc[: len(instance.ids)]
    present = np.flatnonzero(own["docks"].notna())
    missing = tuple(own["station"][own["docks"].isna()])
    vehicles = own["vehicles"].fillna(0).to_numpy(dtype=np.int64, copy=True)
    docks = own["docks"].fillna(walk.ABSENT).to_numpy(dtype=np.int64, copy=True)
    network = network_of(instance)
    if coupled:
        refuse_uncoupleable(network, np.maximum(docks, 0))
        if missing:
            raise InputError(
                f"The coupled chain needs every station; the design lacks {some(missing)}."
            )
    if trips is not None:
        trips = trips.select(instance.settings.days or "all")
    simulated = (
        None if simulate is None else simulation.simulate(network, vehicles, docks, simulate, seed)
    )

    tables = tables_for(instance, model, tables)
    poisson = tables.prior if isinstance(tables, ObservedTables) else tables
    assert isinstance(poisson, PoissonTables)
    stage("Taking the bound apart")
    entries = present, vehicles[present], docks[present]
    stations = own.iloc[present].astype({"vehicles": int, "docks": int}).reset_index(drop=True)
    stations = stations.join(station_risks(tables, *entries))
    if (names := instance.stations["name"]).ne("").any():
        stations["name"] = names.to_numpy()[present]
    minutes = np.linspace(0, network.horizon, time_steps + 1)[1:]
    return Evaluation(
        model=tables.model,
        budget=instance.settings.budget,
        stations=stations,
        over_time=bound_over_time(poisson, *entries, minutes),
        missing_stations=missing,
        coupled=coupled_chain(network, vehicles, docks).failure_probability if coupled else None,
        simulation=simulated,
        replay=None if trips is None else replay(instance, network, given, trips),
        notes=(*caveats(instance, tables.model), *_notes(instance, missing, trips)),
    )


def _notes(instance: Instance, missing: tuple[str, ...], trips: Trips | None) -> list[str]:
    notes = []
    if missing:
        notes.append(f"No figure covers the stations that the design lacks: {some(missing)}.")
    if trips is None:
        return notes
    notes += trips.notes
    if instance.settings.demand_scale != 1:
        notes.append("The replay takes the trips as they were; demand_scale does not act on it.")
    fitted = set() if instance.history is None else set(instance.history["day"].cat.categories)
    if seen := fitted & set(map(str, trips.days)):
        notes.append(
            f"The instance was fitted on {len(seen):,} of the replayed days, which flatters a "
            "design made from it. Replay other days for a fair test."
        )
    return notes
