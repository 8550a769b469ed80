"""Replay an option with fewer and with more charging stations, and say what they bring."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records
from fleetopt.core.threads import in_threads
from fleetopt.core.words import amount, counted, share
from fleetopt.evaluation.pricing import money_of
from fleetopt.search.charging import by_traffic, with_stations
from fleetopt.search.objective import SAME_COST
from fleetopt.simulation.deployment import Deployment
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.studies.plan.option import PlanOption, price

_POINTS, _AT_LEAST = 11, 6  # the curve runs to twice the option's new stations, or else to so many
_SWAP_PRICES = {"half": 0.5, "twice": 2.0}


@dataclass(frozen=True, eq=False)
class ChargingStudy:
    option: PlanOption
    sites: SiteLimits
    curve: pd.DataFrame  # by the number of new stations; `cost` is a year's swaps and charging

    @classmethod
    def of(cls, option: PlanOption) -> "ChargingStudy":
        instance, holdout, sites = option.instance, option.holdout, SiteLimits.of(option.instance)
        vehicles, docks, *_, own = Deployment.of(option.stations.reindex(range(len(instance.ids))))
        assert own is not None
        order = by_traffic(sites, docks, holdout.known.traffic)
        order = order[np.argsort(~own[order], kind="stable")]
        wired = option.money["new_charging_stations"]
        most = min(max(2 * wired, _AT_LEAST), len(order))
        counts = sorted({wired, *map(round, np.linspace(0, most, _POINTS))})

        def row(count: int) -> dict[str, Any]:
            charging, outcome = (
                with_stations(own & instance._charging, order[:count]),
                option.outcome,
            )
            if count != wired:
                vans = instance.settings.vans
                outcome = holdout.replay(vehicles, docks, vans, docks < 0, charging)
            money = money_of(instance, charging, outcome)
            return {
                "new_charging_stations": count,
                "charging_stations": money.charging_stations,
                "swaps_per_day": money.swaps,
                "ebike_served": outcome.choice_figures["ebike_served"],
                "served": outcome.served,
                "investment": money.wiring,
                "swap_cost": money.swap_cost,
                "cash": money.ebike_cash,
                "cost": money.ebike_cost(money.is_paid),
            }

        holdout.known.dispatcher(instance.settings.vans)  # built once, before the threads need it
        return cls(option, sites, pd.DataFrame(in_threads(row, counts), counts))

    @property
    def wired(self) -> int:
        return self.option.money["new_charging_stations"]

    @property
    def is_priced(self) -> bool:
        return self.option.instance.settings.costs.charging is not None

    def saved(self, column: str) -> float:
        """Against wiring no station."""
        return float(self.curve[column][0] - self.curve[column][self.wired])

    @property
    def payback_years(self) -> float | None:
        """The investment over the cash that it saves a year, without interest."""
        once, cash = -self.saved("investment"), self.saved("cash")
        return once / cash if once > 0 and cash > 0 else None

    def at_other_swap_prices(self) -> list[dict[str, Any]]:
        """The advice holds unless the limits allow a number of stations that is clearly cheaper."""
        cases, curve, sites = [], self.curve, self.sites
        left = sites.sums.get("max_investment", np.inf) - self.option.money.get("investment", 0)
        more = curve["investment"] - curve["investment"][self.wired]
        is_allowed = (curve.index <= sites.most_wired) & (more <= left)
        curve = curve[is_allowed | (curve.index <= self.wired)]
        for word, factor in _SWAP_PRICES.items() if self.is_priced else ():
            cost = curve["cost"] + (factor - 1) * curve["swap_cost"]
            best, saving = int(cost.idxmin()), float(cost[self.wired] - cost.min())
            holds = bool(saving <= SAME_COST * self.option._chosen_by)
            text = f"If a swap costs {word} as much, the advice {'holds' if holds else 'changes'}"
            if best != self.wired:
                text += f": wiring {counted(best, 'station') if best else 'none'} would save "
                text += f"{'only ' * holds}{price(self.option, saving)} a year"
            found = {"new_charging_stations": best, "saving": saving, "verdict": f"{text}."}
            cases.append({"factor": factor, "holds": holds, **found})
        return cases

    def to_dict(self) -> dict[str, Any]:
        return {
            "option": self.option.name,
            "curve": records(self.curve),
            "saving": self.saved("cost") if self.is_priced else None,
            "payback_years": self.payback_years,
            "swap_prices": self.at_other_swap_prices(),
        }

    def sentences(self) -> list[str]:
        own, without = self.curve.loc[self.wired], self.curve.loc[0]
        text = (
            f"With {counted(int(own['charging_stations']), 'charging station')}, "
            f"{own['swaps_per_day']:,.0f} batteries are swapped a day, and "
            f"{share(own['ebike_served'])} of those who want an e-bike get one."
        )
        if self.wired:
            text += f" Without the {self.wired:,} new, it is {without['swaps_per_day']:,.0f} swaps."
        if years := self.payback_years:
            text += (
                f" Wiring costs {price(self.option, own['investment'])} once and saves "
                f"{price(self.option, self.saved('cash'))} a year in cash, so it pays back in "
                f"{years:.1f} years."
            )
        if self.wired and self.is_priced and self.saved("cost") <= 0:
            text += " On these days, the wiring does not earn its cost within its life."
        if not self.is_priced:
            text += " To let the search choose such stations, set costs.swap and costs.charging."
        return [text, *(case["verdict"] for case in self.at_other_swap_prices())]

    def assumptions(self) -> str:
        instance = self.option.instance
        rules, costs, money = instance.settings.ebikes, instance.settings.costs, self.option.money
        assert rules is not None
        text = (
            f"{money['ebike_share']:.0%} of the fleet is electric, today too. A battery lasts "
            f"{amount(rules.riding_min)} minutes, is flat below {rules.flat:.0%}, and then waits "
            f"{amount(rules.swap_wait_min)} minutes for a swap. A station charges an empty one in "
            f"{amount(rules.charge_min)} minutes."
        )
        if costs.swap is not None:
            text += f" A swap costs {costs.swap:,.2f} {money['currency']}."
        if once := self.sites.money.charger.buy:
            text += f" Any station can be wired for {price(self.option, once)}, whatever its size."
        return text
