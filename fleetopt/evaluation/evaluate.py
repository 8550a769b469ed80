"""How often does this design fail, and how many riders does it lose?"""

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.words import some
from fleetopt.designs.reading import AnyDesign, checked_design
from fleetopt.evaluation import simulation
from fleetopt.evaluation.bound import bound_over_time, station_risks
from fleetopt.evaluation.coupled import coupled_chain, refuse_uncoupleable
from fleetopt.evaluation.evaluation import MOST_DAYS, Evaluation
from fleetopt.evaluation.replay import Replay, design_arrays, replay_days
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.network.network import network_of
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.observed import ObservedTables
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import Dispatcher, dispatcher_of

_DEFAULT_TRIPS = 300_000  # walked where no days are named; under a second's work without vans
_DEFAULT_DAYS = 5, 200  # the fewest and the most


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
    missing = tuple(own["station"][own["docks"].isna()])
    chain = _coupled_probability(instance, own, missing) if coupled else None
    tables = tables_for(instance, model, tables)
    stations, over_time = _bound(instance, own, tables, time_steps)

    is_asked = simulate is not None or trips is not None
    wants_days = is_asked or vans is not None or policy is not None or carry_over
    says_little = stations["failure_probability"].sum() >= MOST_DAYS
    dispatcher = dispatcher_of(instance, policy) if wants_days or says_little else None
    dates = simulated = replayed = None
    if not is_asked and (wants_days or says_little):
        simulate, dates = _default_days(instance)
    if simulate is not None:
        sizes = design_arrays(own)
        simulated = simulation.simulate(instance, *sizes, simulate, seed, dispatcher, carry_over)
    if trips is not None or dates is not None:
        trips = trips and trips.select(instance.settings.days or "all")
        replayed = replay_days(instance, given, trips, dispatcher, carry_over, dates)
    return Evaluation(
        model=tables.model,
        budget=instance.settings.budget,
        stations=stations,
        over_time=over_time,
        missing_stations=missing,
        coupled=chain,
        simulation=simulated if wants_days else None,
        replay=replayed if wants_days else None,
        default_check=None if wants_days else replayed or simulated,
        notes=(*caveats(instance, tables.model), *_notes(missing, trips, replayed, dispatcher)),
    )


def _coupled_probability(instance: Instance, own: pd.DataFrame, missing: tuple[str, ...]) -> float:
    network, (vehicles, docks) = network_of(instance), design_arrays(own)
    refuse_uncoupleable(network, np.maximum(docks, 0))
    if missing:
        raise InputError(
            f"The coupled chain needs every station; the design lacks {some(missing)}."
        )
    return coupled_chain(network, vehicles, docks).failure_probability


def _bound(
    instance: Instance, own: pd.DataFrame, tables: Tables, time_steps: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The bound by station, and over time."""
    poisson = tables.prior if isinstance(tables, ObservedTables) else tables
    assert isinstance(poisson, PoissonTables)
    stage("Taking the bound apart")
    present = np.flatnonzero(own["docks"].notna())
    stations = own.iloc[present].astype({"vehicles": int, "docks": int}).reset_index(drop=True)
    entries = present, *design_arrays(stations)
    stations = stations.join(station_risks(tables, *entries))
    if (names := instance.stations["name"]).ne("").any():
        stations["name"] = names.to_numpy()[present]
    minutes = np.linspace(0, instance.settings.horizon_min, time_steps + 1)[1:]
    return stations, bound_over_time(poisson, *entries, minutes)


def _default_days(instance: Instance) -> tuple[int | None, list[str] | None]:
    """Either so many runs to simulate, or the history's latest dates to replay."""
    daily_trips = instance.demand["trips"].sum() * instance.settings.demand_scale
    days = int(np.clip(_DEFAULT_TRIPS / max(daily_trips, 1), *_DEFAULT_DAYS))
    if instance.history is None or instance.history.empty:
        return days, None
    return None, instance.history["day"].cat.categories[-days:].tolist()


def _notes(
    missing: tuple[str, ...], trips: Trips | None, replayed: Replay | None, vans: Dispatcher | None
) -> list[str]:
    notes = [*(trips.notes if trips else ()), *(replayed.notes if replayed else ())]
    if missing:
        notes.append(f"No figure covers the stations that the design lacks: {some(missing)}.")
    if vans:
        notes.append("The failure bound counts on no van; only replay and simulation run them.")
    return notes
