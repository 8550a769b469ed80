"""Give a design's figures in money, for the JSON and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import amount, counted, in_money, printable, text_table
from fleetopt.evaluation.demand_cache import expected_riders
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, week_of, year_of
from fleetopt.instance.roster import shift_rows, van_hours
from fleetopt.instance.settings import Costs
from fleetopt.sizing.money import Money
from fleetopt.sizing.site_limits import SiteLimits

EXAMPLE_NOTE = "The prices are an example, and no operator's. Give your own in a file of costs."


def money_of(instance: Instance, charging: Mask | None, outcome: Outcome | None) -> Money:
    """With the swaps that were counted on some days. Other seasons have as many for each rider."""
    swaps = outcome.choice_figures.get("swaps_per_day") if outcome else None
    if outcome and swaps and set(year_of(instance).open_names) - set(outcome.seasons):
        swaps *= expected_riders(instance) / (outcome.riders_per_day or 1)
    return SiteLimits.of(instance).money.with_ebikes(charging, swaps)


def money_figures(
    money: Money, vehicles: Ints, docks: Ints, is_covered: Mask | bool = True
) -> dict[str, Any]:
    """All but the sites take a currency, and the investment purchase prices and today's system."""
    built = np.where(is_covered, docks, money.today)
    figures: dict[str, Any] = {"sites_changed": money.sites(built)} if money.today.any() else {}
    if ebikes := money.ebikes:
        figures |= {"ebike_share": ebikes.share, "charging_stations": money.charging_stations}
        figures |= {"new_charging_stations": money.wired, "swaps_per_day": money.swaps}
        figures["swaps_are_counted"] = ebikes.counted_swaps is not None
    if money.costs.currency is None:
        return figures
    figures |= {
        "currency": money.costs.currency,
        "cost": money.total(vehicles, docks, is_covered),
        "costs": money.parts(vehicles, docks, is_covered),
        "cash": money.cash(vehicles, docks, is_covered),
        "cost_from_today": money.from_today(vehicles, docks, is_covered),
        "owned": money.costs.owned,
        "van_hours": van_hours(money.shifts, money.year),
        "shifts": shift_rows(money.shifts, money.year),
    }
    if money.knows_investment:
        figures["investment"] = money.investment(vehicles, built)
    return figures


def cost_per_trip(instance: Instance, cost: float, served_a_day: float) -> dict[str, float]:
    """Empty where nobody is served, or the horizon is no day."""
    settings = instance.settings
    if not (settings.costs.currency and served_a_day > 0 and settings.horizon_min == DAY_MIN):
        return {}
    weeks = year_of(instance).open_weeks(settings.costs.weeks)
    return {"cost_per_trip": cost / (served_a_day * 7 * weeks)}


def served_a_day(instance: Instance, outcome: Outcome) -> float:
    """Kinds of day weigh as in a week, however many of each were run. A year has its demand's."""
    if instance.settings.seasons:
        return outcome.served * expected_riders(instance)
    weights = week_of(instance).weights
    present = [kind for kind in weights if weights[kind] and kind in outcome.kinds]
    if not present:
        return float(outcome.served_riders.mean())
    means = [outcome.served_riders[outcome.kinds == kind].mean() for kind in present]
    return float(np.average(means, weights=[weights[kind] for kind in present]))


def money_text(figures: Mapping[str, Any]) -> str:
    if "costs" not in figures:
        return ""
    currency = figures["currency"]
    parts = ", ".join(f"{part} {cost:,.0f}" for part, cost in figures["costs"].items())
    lines = [f"A year costs {in_money(figures['cost'], currency)}: {parts}."]
    if "swaps" in figures["costs"]:
        found = "as counted" if figures["swaps_are_counted"] else "by a rough formula, not a replay"
        lines.append(
            f"That is for {figures['ebike_share']:.0%} e-bikes, "
            f"{counted(figures['charging_stations'], 'charging station')} "
            f"({figures['new_charging_stations']:,} new) and {figures['swaps_per_day']:,.1f} swaps "
            f"a day, {found}."
        )
    if "investment" in figures:
        lines.append(f"Once, beyond today's system: {in_money(figures['investment'], currency)}.")
    if "investment" in figures or figures["owned"] == "paid":
        lines.append(
            f"In cash, a year costs {in_money(figures['cash'], currency)}, and from today "
            f"{figures['cost_from_today']:,.0f}, with the investment spread over its life."
        )
    if rows := figures["shifts"]:
        mean = " on average" * ("season" in rows[0])
        lines.append(f"Vans work {amount(figures['van_hours'])} hours a week{mean}:")
        worked = (row.values() for row in rows if row["vans"])
        lines.append(text_table(list(rows[0]), worked, len(rows[0]) - 1))
    return "\n".join(lines)


def per_trip_text(figures: Mapping[str, Any], currency: str | None) -> str:
    if "cost_per_trip" not in figures:
        return ""
    return f"Each rider served costs {figures['cost_per_trip']:,.2f} {printable(currency or '')}."


def money_notes(instance: Instance) -> list[str]:
    costs = instance.settings.costs
    if costs.currency is None:
        return []
    notes = [EXAMPLE_NOTE] if costs.example else []
    for key in ("vehicle", "dock"):
        if getattr(costs, key) == getattr(Costs(), key):
            notes.append(f"A {key} costs 1 {costs.currency} a year, unless you set costs.{key}.")
    if any(instance.settings.vans.shifts.values()) and not (costs.van_hour or costs.van):
        notes.append("Vans cost nothing here, since the costs have no van_hour.")
    if instance.settings.ebikes and costs.ebike is None:
        notes.append("An e-bike costs what any vehicle does, unless you set costs.ebike.")
    if instance.settings.ebikes and costs.swap is None:
        notes.append("Swapping batteries costs nothing here, unless you set costs.swap.")
    if not instance.settings.has_ebikes and (costs.ebike or costs.swap):
        notes.append("The prices for e-bikes are not used, since the settings have no [ebikes].")
    if not carries_over(instance):
        notes.append("Each day starts from the design, by a reset that the cost leaves out.")
    week = week_of(instance)
    if week.only or (not week.kinds and week.days not in (None, "all")):
        notes.append("The year is counted as if all its days were of this one kind.")
    if week.year.only:
        notes.append("The year is counted as if all its weeks were of this one season.")
    return notes
