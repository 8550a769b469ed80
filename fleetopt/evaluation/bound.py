"""Split a design's failure bound by station, by kind of failure, and over the day."""

import math

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.progress import stage
from fleetopt.core.threads import in_threads
from fleetopt.evaluation.earlier_instance import dates_of
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import labels_of, vehicles_by_kind, weighted_kinds
from fleetopt.instance.year import largest
from fleetopt.simulation.deployment import ABSENT, design_arrays
from fleetopt.tables.build import build_tables
from fleetopt.tables.mixed import parts_of
from fleetopt.tables.observed import ObservedTables
from fleetopt.tables.poisson import PoissonTables
from fleetopt.tables.tables import Tables

SAYS_LITTLE = 0.5  # a failure bound from which a design may fail more often than not
_RISKS = ["failure_probability", "empty", "full"]


def split_bound(
    instance: Instance, tables: Tables, design: pd.DataFrame, time_steps: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each station's risk, with its parts of running empty first and running full first.

    Then the Poisson bound, as if the horizon ended at each step.
    """
    stage("Taking the bound apart")
    vehicles = design_arrays(design)[0]
    seasons = vehicles_by_kind(instance, vehicles)
    parts = [
        (weight, *_split(instance, part, design.assign(vehicles=own), time_steps))
        for (weight, part), own in zip(parts_of(tables), seasons, strict=True)
    ]
    _, stations, over_time = parts[0]
    stations["vehicles"] = largest(vehicles)[design["docks"].notna()]
    stations[_RISKS] = sum(weight * own[_RISKS] for weight, own, _ in parts)
    over_time["failure_bound"] = sum(weight * own["failure_bound"] for weight, _, own in parts)
    return stations, over_time


def risk_by_kind(instance: Instance, tables: Tables, design: pd.DataFrame) -> dict[str, float]:
    """The failure bound on each kind of day. The observed model has none for one never observed."""
    if not instance.settings.kinds:
        return {}
    risks = _risks_by("kind", instance, tables, design)
    for name in instance.settings.kinds:
        if name not in risks and not instance.settings.seasons:
            kind = instance.kind(name)
            if tables.model == "poisson" or dates_of(kind):
                own = build_tables(kind, tables.model)
                risks[name] = _risk(own, *design_arrays(design))
    return {name: risks[name] for name in instance.settings.kinds if name in risks}


def risk_by_season(instance: Instance, tables: Tables, design: pd.DataFrame) -> dict[str, float]:
    return _risks_by("season", instance, tables, design) if instance.settings.seasons else {}


def _risks_by(
    label: str, instance: Instance, tables: Tables, design: pd.DataFrame
) -> dict[str, float]:
    """Of an average day of each kind, or of each season."""
    vehicles, docks = design_arrays(design)
    seasons = vehicles_by_kind(instance, vehicles)
    parts = zip(weighted_kinds(instance), parts_of(tables), seasons, strict=True)
    found: dict[str, list[tuple[float, float]]] = {}
    for (weight, kind), (_, part), own in parts:
        found.setdefault(labels_of(kind)[label], []).append((weight, _risk(part, own, docks)))
    return {
        name: math.fsum(w / sum(w for w, _ in own) * risk for w, risk in own)
        for name, own in found.items()
    }


def _risk(tables: Tables, vehicles: Ints, docks: Ints) -> float:
    present = np.flatnonzero(docks != ABSENT)
    return math.fsum(tables.exact(present, vehicles[present], docks[present]))


def _split(
    instance: Instance, tables: Tables, design: pd.DataFrame, time_steps: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    poisson = tables.prior if isinstance(tables, ObservedTables) else tables
    assert isinstance(poisson, PoissonTables)
    present = np.flatnonzero(design["docks"].notna())
    design = design.iloc[present].reset_index(drop=True)
    design = design.astype(dict.fromkeys(design.columns.drop("station"), int))
    vehicles, docks = (design[column].to_numpy(copy=True) for column in ("vehicles", "docks"))
    rows = list(zip(present.tolist(), vehicles.tolist(), docks.tolist(), strict=True))

    def risks(empty: float, full: float, until: float) -> Floats:
        return np.array(in_threads(lambda r: poisson.first_failure(*r, empty, full, until), rows))

    risk = tables.exact(present, vehicles, docks)
    empty, full = tables.empty.at(present, vehicles), tables.full.at(present, docks - vehicles)
    if tables is poisson:
        empty, full = risks(1.0, 0.0, np.inf), risks(0.0, 1.0, np.inf)
    scale = np.divide(risk, empty + full, out=np.zeros(len(risk)), where=empty + full > 0)
    stations = design.assign(failure_probability=risk, empty=empty * scale, full=full * scale)
    if (names := instance.stations["name"]).ne("").any():
        stations["name"] = names.to_numpy()[present]
    minutes = np.linspace(0, instance.settings.horizon_min, time_steps + 1)[1:]
    bounds = [risks(1.0, 1.0, minute).sum() for minute in minutes]
    return stations, pd.DataFrame({"minute": minutes, "failure_bound": bounds})
