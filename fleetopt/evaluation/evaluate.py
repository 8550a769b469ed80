"""Find how often a design fails, and how many riders it loses."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.records import records
from fleetopt.designs.reading import AnyDesign, checked_design
from fleetopt.evaluation import wording
from fleetopt.evaluation.bound import SAYS_LITTLE, split_bound
from fleetopt.evaluation.coupled import coupled_chain
from fleetopt.evaluation.drawn_days import days_for_trips
from fleetopt.evaluation.replay import Replay, replay_days
from fleetopt.evaluation.simulation import Simulation
from fleetopt.evaluation.simulation import simulate as simulate_days
from fleetopt.evaluation.walk import design_arrays
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.network.network import network_of
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import dispatcher_of

_DEFAULT_TRIPS = 300_000  # walked where no days are named; under a second's work without vans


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
        return wording.evaluation_text(self)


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
    vans: int | None = None,
    policy: str | None = None,
    carry_over: bool = False,
) -> Evaluation:
    """The bound, and on request the coupled chain, `simulate` runs, and a replay of `trips`.

    The design is a `Design`, a DataFrame, or the path of a table or a GBFS station_status file.
    With `partial` or `trips`, stations that it lacks are left out rather than refused.

    Replay and simulation run so many `vans`, or else the instance's shifts, by a `policy`:
    "look-ahead" or "threshold". With `carry_over`, only the first day starts from the design.
    Given alone, these options replay the instance's latest days, or simulate where it has none.
    """
    instance = with_vans(instance, vans)
    given = checked_design(instance, design, partial or trips is not None)
    own = given.iloc[: len(instance.ids)]
    missing, sizes = tuple(own["station"][own["docks"].isna()]), design_arrays(own)
    chain = coupled_chain(network_of(instance), *sizes, missing) if coupled else None
    has_days = simulate is not None or trips is not None
    is_asked = has_days or vans is not None or policy is not None or carry_over
    if dispatcher := dispatcher_of(instance, policy) if is_asked else None:
        dispatcher.refuse_oversize(sizes[1])  # before the tables, which take long there
    tables = tables_for(instance, model, tables)
    stations, over_time = split_bound(instance, tables, own, time_steps)

    dates = simulated = replayed = None
    if not is_asked and stations["failure_probability"].sum() >= SAYS_LITTLE:
        dispatcher = dispatcher_of(instance)
        simulate, dates = _default_days(instance)
    elif is_asked and not has_days:
        simulate, dates = _default_days(instance)
    if simulate is not None:
        simulated = simulate_days(instance, *sizes, simulate, seed, dispatcher, carry_over)
    notes = list(caveats(instance, tables.model))
    if trips is not None or dates is not None:
        trips = trips and trips.select(instance.settings.days or "all")
        replayed = replay_days(instance, given, trips, dispatcher, carry_over, dates)
        notes += [*(trips.notes if trips else ()), *replayed.notes]
    return Evaluation(
        model=tables.model,
        budget=instance.settings.budget,
        stations=stations,
        over_time=over_time,
        missing_stations=missing,
        coupled=chain.failure_probability if chain else None,
        simulation=simulated if is_asked else None,
        replay=replayed if is_asked else None,
        default_check=None if is_asked else replayed or simulated,
        notes=(*notes, *wording.evaluation_notes(missing, dispatcher is not None)),
    )


def _default_days(instance: Instance) -> tuple[int | None, list[str] | None]:
    """Either so many runs to simulate, or the history's latest dates to replay."""
    days = days_for_trips(instance, _DEFAULT_TRIPS, fewest=5, most=200)
    if instance.history is None or instance.history.empty:
        return days, None
    return None, instance.history["day"].cat.categories[-days:].tolist()
