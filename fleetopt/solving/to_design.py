"""Convert a solver's solution into a `Design`."""

import math
from dataclasses import replace

import pandas as pd

from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import expected_riders
from fleetopt.instance.instance import Instance
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving import wording
from fleetopt.tables.caveats import LOST_TRIPS_CAVEAT, caveats
from fleetopt.tables.poisson import LostTripTables
from fleetopt.tables.tables import Tables


def as_design(
    instance: Instance, tables: Tables, solution: Solution, method: str, budget: float | None
) -> Design:
    """A design sized on failure tables. Without a budget, it promises none."""
    design = _plain_design(instance, tables, solution, method)
    design = replace(design, budget=budget).with_notes(*caveats(instance, tables.model))
    if budget is None:
        return design
    if design.failure_bound > budget:
        raise AssertionError(f"The {method} design is over its budget; this is a bug in fleetopt.")
    return design.with_finding(Finding(wording.promise(design, budget)))


def lost_trips_design(
    instance: Instance,
    tables: LostTripTables,
    solution: Solution,
    method: str,
    objective: str,
    max_lost_trips: float | None = None,
) -> Design:
    """A design with the tables' estimate of its lost trips. `objective` is what was minimised."""
    design = _plain_design(instance, tables.failure_tables, solution, method)
    lost = tables.of_design(solution.vehicles, solution.docks)
    design.stations.insert(3, "lost_trips", lost)
    design = replace(design, objective=objective).with_notes(LOST_TRIPS_CAVEAT)
    total, riders = math.fsum(lost), expected_riders(instance)
    estimate = wording.estimate(instance, total, riders)
    design = design.with_finding(Finding(estimate, {"riders": riders}))
    if max_lost_trips is None:
        return design
    if total > max_lost_trips:
        raise AssertionError(f"The {method} design loses too many; this is a bug in fleetopt.")
    allowed = wording.allowance(max_lost_trips)
    return design.with_finding(Finding(allowed, {"max_lost_trips": max_lost_trips}))


def _plain_design(instance: Instance, tables: Tables, solution: Solution, method: str) -> Design:
    stations, sites = instance.stations, SiteLimits.of(instance)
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
        if not sites.is_known.all():
            frame["docks_change"] = frame["docks_change"].astype("Int64").where(sites.is_known)
    if (stations["name"] != "").any():
        frame["name"] = stations["name"]
    return Design(
        status="optimal" if solution.is_optimal else "feasible",
        method=method,
        model=tables.model,
        objective="cost",
        budget=None,
        cost=math.fsum(frame["cost"]),
        stations=frame,
        lower_bound=solution.bound,
        places=stations[["lat", "lon"]],
        notes=sites.notes,
    )
