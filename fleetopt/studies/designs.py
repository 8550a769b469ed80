"""A solution, dressed as the design that users see."""

import math

import pandas as pd

from fleetopt.instance.instance import Instance
from fleetopt.sizing.design import Design
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.sites import Sites
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables


def as_design(
    instance: Instance, tables: Tables, solution: Solution, method: str, budget: float | None
) -> Design:
    stations, sites = instance.stations, Sites.of(instance)
    frame = pd.DataFrame(
        {
            "station": stations["station"],
            "vehicles": solution.vehicles,
            "docks": solution.docks,
            "failure_probability": tables.of_design(solution.vehicles, solution.docks),
            "cost": sites.cost(solution.vehicles, solution.docks),
        }
    )
    if stations["docks"].notna().any():
        frame["docks_change"] = solution.docks - sites.today
    if (stations["name"] != "").any():
        frame["name"] = stations["name"]
    design = Design(
        status="optimal" if solution.is_optimal else "feasible",
        method=method,
        model=tables.model,
        objective="cost",
        budget=budget,
        cost=math.fsum(frame["cost"]),
        stations=frame,
        lower_bound=solution.bound,
        notes=tuple(caveats(instance, tables.model)),
        places=stations[["lat", "lon"]],
    )
    if budget is not None and design.failure_bound > budget:
        raise AssertionError(f"The {method} design is over its budget; this is a bug in fleetopt.")
    return design
