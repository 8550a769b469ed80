"""Replay one thing that an operator could do, and hold how it fared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.words import in_money
from fleetopt.designs.design import chosen_cost
from fleetopt.evaluation.holdout import Evidence, Holdout
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.pricing import cost_per_trip, money_figures, money_of, served_a_day
from fleetopt.evaluation.season_figures import season_figures
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.roster import most_at_work
from fleetopt.instance.shifts_file import shifts_path
from fleetopt.instance.year import largest, vehicle_columns
from fleetopt.simulation.deployment import charging_of, design_arrays
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.to_design import with_charging
from fleetopt.studies.verdicts import REJECTED, judge_share
from fleetopt.vans.reset.nightly import NightlyReset, nightly_reset

TODAY = "today"  # the name of the option that changes nothing


@dataclass(frozen=True, eq=False)
class PlanOption:
    name: str  # for programs and files
    title: str  # for people
    stations: pd.DataFrame  # the design, with docks_change and name
    cost: float
    vans: int  # the most at work at one time
    service: float | None  # the share that it was sized for
    outcome: Outcome
    evidence: Evidence
    reset: NightlyReset
    stand_in_docks: int  # among its docks, for the room at unlimited stations
    money: Mapping[str, Any]  # as in the JSON of `evaluate`
    instance: Instance = field(repr=False)  # with its vans
    holdout: Holdout = field(repr=False)  # that it was replayed on
    shifts: pd.DataFrame | None = None  # where they were chosen with it
    same_as: str | None = None  # the name of the option that is shown for this design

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
    def seasons(self) -> list[dict[str, Any]]:
        """A row for each, as in the JSON."""
        return self.money.get("seasons", [])

    @property
    def _chosen_by(self) -> float:
        return chosen_cost(self.cost, self.money)

    @property
    def file(self) -> str:
        """Where `plan` writes the design, from its folder."""
        return f"options/{self.name}.csv"

    @property
    def shifts_file(self) -> str:
        return shifts_path(self.file).as_posix()

    @property
    def misses_its_share(self) -> bool:
        """Whether unseen days reject the share that it was sized for."""
        if self.service is None or self.evidence is not Evidence.UNSEEN:
            return False
        return judge_share(self.service, *self.outcome.served_interval) == REJECTED

    @property
    def exceeds_its_sum(self) -> bool:
        """As it may where these days take more swaps than those that it was made from."""
        most = self.instance.settings.limits.max_cost
        return most is not None and self.cost > most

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
            **self.outcome.choice_figures,
            **self.money,
            **({"same_as": self.same_as} if self.same_as else {}),
            **({} if self.shifts is None else {"shifts_file": self.shifts_file}),
        }


def price(option: PlanOption, value: float) -> str:
    return in_money(value, option.money["currency"])


def replayed_option(
    name: str,
    title: str,
    design: pd.DataFrame,
    instance: Instance,
    holdout: Holdout,
    shifts: pd.DataFrame | None = None,
) -> PlanOption:
    """`design` has the instance's stations in order, with NaN for those that it lacks."""
    instance = with_vans(instance, None, shifts)
    vans, sites = instance.settings.vans, SiteLimits.of(instance)
    is_lacking = design["docks"].isna().to_numpy()
    vehicles, covered = design_arrays(design)
    docks, year = np.maximum(covered, 0), sites.money.year
    outcome = holdout.replay(vehicles, docks, vans, is_lacking, charging_of(design))
    prices = money_of(instance, charging_of(design), outcome)
    is_known = holdout.known.instance.stations["docks"].notna()  # not merely assumed
    stations = pd.DataFrame(
        {"station": instance.ids, "vehicles": largest(vehicles), "docks": docks}
    )
    stations["docks_change"] = pd.Series(docks - sites.today, dtype="Int64").where(is_known)
    stations = stations.assign(**vehicle_columns(vehicles, year))
    stations["name"] = instance.stations["name"]
    cost = prices.total(vehicles, docks, ~is_lacking)
    money = money_figures(prices, vehicles, docks, ~is_lacking)
    money |= cost_per_trip(instance, cost, served_a_day(instance, outcome))
    money |= season_figures(instance, prices, vehicles, covered, outcome)
    reset = NightlyReset(0.0, 0.0)
    if not outcome.carry_over:
        mornings = outcome.mornings(np.where(is_lacking | holdout.opened_late, 0, vehicles), year)
        reset = nightly_reset(instance, outcome.closing_stock, mornings)
    return PlanOption(
        name=name,
        title=title,
        stations=with_charging(stations, prices)[~is_lacking],
        cost=cost,
        vans=most_at_work(vans.shifts),
        service=instance.settings.service,
        outcome=outcome,
        evidence=holdout.evidence,
        reset=reset,
        stand_in_docks=int(docks[sites.is_unlimited].sum()),
        money=money,
        instance=instance,
        holdout=holdout,
        shifts=shifts,
    )
