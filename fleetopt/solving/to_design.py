"""Convert a solver's solution into a `Design`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.bound import risk_by_kind, risk_by_season
from fleetopt.evaluation.demand_cache import DemandCache, expected_riders
from fleetopt.evaluation.holdout import Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.pricing import money_figures, money_notes, money_text
from fleetopt.evaluation.season_figures import season_figures, seasons_text
from fleetopt.evaluation.wording import matching_notes, risks_text
from fleetopt.instance.instance import Instance
from fleetopt.instance.year import largest, vehicle_columns
from fleetopt.simulation.deployment import charging_of, design_arrays
from fleetopt.sizing.money import Money
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving import wording
from fleetopt.solving.question import Goal, Question
from fleetopt.tables.caveats import LOST_TRIPS_CAVEAT, caveats
from fleetopt.tables.tables import Tables


def as_design(
    instance: Instance, tables: Tables, solution: Solution, method: str, budget: float | None
) -> Design:
    """A design sized on failure tables. Without a budget, it promises none."""
    design = _plain_design(instance, tables, solution, method)
    design = replace(design, budget=budget).with_notes(*caveats(instance, tables.model))
    design = with_seasons(design, instance, risks=risk_by_season(instance, tables, design.stations))
    if budget is None:
        return design
    if design.failure_bound > budget:
        raise AssertionError(f"The {method} design is over its budget; this is a bug in fleetopt.")
    design = design.with_finding(Finding(wording.promise(design, budget)))
    if not (risks := risk_by_kind(instance, tables, design.stations)):
        return design
    return design.with_finding(Finding(risks_text(risks), {"failure_bound_by_kind": risks}))


def lost_trips_design(
    instance: Instance,
    tables: Any,  # of lost trips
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
    design = with_seasons(design, instance)
    total, riders = math.fsum(lost), expected_riders(instance)
    estimate = wording.estimate(instance, total, riders)
    design = design.with_finding(Finding(estimate, {"riders": riders}))
    if max_lost_trips is None:
        return design
    if total > max_lost_trips:
        raise AssertionError(f"The {method} design loses too many; this is a bug in fleetopt.")
    allowed = wording.allowance(max_lost_trips)
    return design.with_finding(Finding(allowed, {"max_lost_trips": max_lost_trips}))


def tuned_design(
    instance: Instance,
    cache: DemandCache,
    solution: Solution,
    method: str,
    question: Question,
    holdout: Holdout,
    outcome: Outcome,
) -> Design:
    """A design that a search found, with the days that judged it."""
    share = question.target if question.goal is Goal.SERVICE else None
    unproven = Solution(solution.vehicles, solution.docks)
    design = lost_trips_design(instance, cache.lost_trip_tables, unproven, method, "cost")
    figures = {
        **({} if share is None else {"service": share}),
        "served": outcome.served,
        "served_by": holdout.kind,
        "served_low": outcome.served_interval[0],
        "served_high": outcome.served_interval[1],
        "served_days": outcome.days,
        **({"served_by_kind": outcome.served_by_kind} if len(outcome.kinds) else {}),
    }
    words = wording.tuning_words(holdout, instance, outcome.days)
    found = Finding(wording.tuned(question, outcome, words), figures)
    notes = [note for note in design.notes if note != LOST_TRIPS_CAVEAT]
    notes += [words.caveat, *(() if holdout.recorded is None else matching_notes(holdout.recorded))]
    if outcome.carry_over and not outcome.vans:
        notes.append(wording.drift(outcome.days))
    design = replace(design, findings=(found, *design.findings), notes=tuple(notes))
    return with_seasons(design, instance, outcome)


def with_seasons(
    design: Design,
    instance: Instance,
    outcome: Outcome | None = None,
    risks: Mapping[str, float] | None = None,
) -> Design:
    """With each season's figures, in place of any that it had."""
    if not instance.settings.seasons:
        return design
    money = with_ebikes_of(design, SiteLimits.of(instance).money)
    figures = season_figures(instance, money, *design_arrays(design.stations), outcome, risks)
    others = tuple(each for each in design.findings if "seasons" not in each.figures)
    return replace(design, findings=(*others, Finding(seasons_text(figures), figures)))


def with_ebikes_of(design: Design, money: Money) -> Money:
    swaps = design.figures["swaps_per_day"] if design.figures.get("swaps_are_counted") else None
    return money.with_ebikes(charging_of(design.stations), swaps)


def repriced(design: Design, money: Money) -> Design:
    """With other vans' prices, charging stations or swaps. Its stations' own costs stay."""
    sizes, stations = design_arrays(design.stations), with_charging(design.stations, money)
    figures = money_figures(money, *sizes)
    priced = Finding(money_text(figures), figures)
    keys = {"costs", "ebike_share"}
    findings = tuple(priced if keys & each.figures.keys() else each for each in design.findings)
    if (seasons := design.seasons) and money.costs.currency:
        riders = np.array([row["riders_per_day"] for row in seasons])
        cash = money.cash_by_season(riders, *sizes).tolist()
        rows = {"seasons": [row | {"cash": own} for row, own in zip(seasons, cash, strict=True)]}
        year = Finding(seasons_text(rows), rows)
        findings = tuple(year if "seasons" in each.figures else each for each in findings)
    return replace(design, cost=money.total(*sizes), findings=findings, stations=stations)


def with_charging(stations: pd.DataFrame, money: Money) -> pd.DataFrame:
    return stations.assign(charging=money.ebikes.charging) if money.ebikes else stations


def _plain_design(instance: Instance, tables: Tables, solution: Solution, method: str) -> Design:
    stations, sites = instance.stations, SiteLimits.of(instance)
    frame = pd.DataFrame(
        {
            "station": stations["station"],
            "vehicles": largest(solution.vehicles),
            "docks": solution.docks,
            "failure_probability": tables.of_design(solution.vehicles, solution.docks),
            "cost": sites.money.station_costs(solution.vehicles, solution.docks),
        }
    )
    if stations["docks"].notna().any():
        frame["docks_change"] = solution.docks - sites.today
        if not sites.is_known.all():
            frame["docks_change"] = frame["docks_change"].astype("Int64").where(sites.is_known)
    frame = frame.assign(**vehicle_columns(solution.vehicles, sites.money.year))
    if (stations["name"] != "").any():
        frame["name"] = stations["name"]
    figures = money_figures(sites.money, solution.vehicles, solution.docks)
    return Design(
        status="optimal" if solution.is_optimal else "feasible",
        method=method,
        model=tables.model,
        objective="cost",
        budget=None,
        cost=sites.money.total(solution.vehicles, solution.docks),
        stations=with_charging(frame, sites.money),
        lower_bound=solution.bound,
        places=stations[["lat", "lon"]],
        notes=(*sites.notes, *money_notes(instance)),
        findings=(Finding(money_text(figures), figures),) if figures else (),
        _given_shifts=instance.settings.vans.shifts,
    )
