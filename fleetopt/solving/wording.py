"""Put what was found about a design into the sentences of its summary."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.core.words import (
    amount,
    asked_share,
    counted,
    in_money,
    percent,
    printable,
    quoted,
    share,
    some,
    text_table,
)
from fleetopt.designs.design import Design
from fleetopt.evaluation.holdout import DAYS_FOR_HOLDOUT, Evidence, Holdout
from fleetopt.evaluation.outcome import Outcome, by_kind
from fleetopt.instance.instance import Instance
from fleetopt.search.objective import SEASON_SLACK
from fleetopt.sizing.site_limits import UNLIMITED, SiteLimits
from fleetopt.solving.question import Goal, Question
from fleetopt.tables.caveats import REPLAY_CAVEAT, SIMULATION_CAVEAT, whose_trips

_CHANGES_SHOWN = 10


def promise(design: Design, budget: float) -> str:
    return (
        f"Under the {design.model} model, the chance that anyone meets an empty or full "
        f"station is at most {percent(design.failure_bound)} (budget {percent(budget)})."
    )


def cost_floor(design: Design, floor: float) -> str:
    if not floor:
        return ""
    return (
        f"Under that model no design at all meets this budget for less than {amount(floor)}; "
        f"this one is within {percent(max(design.cost / floor - 1, 0))}."
    )


def estimate(instance: Instance, lost: float, riders: float) -> str:
    unaided = ", were there no vans" if any(instance.settings.vans.shifts.values()) else ""
    return f"The tables' estimate{unaided}: {_loss(instance, lost, riders)}."


def allowance(max_lost_trips: float) -> str:
    return f"At most {amount(max_lost_trips)} were allowed."


class TuningWords(NamedTuple):
    days: str  # those that a share was tuned on
    design: str  # the one that was run through them
    caveat: str


def tuning_words(holdout: Holdout, instance: Instance, days: int | None = None) -> TuningWords:
    vans, known_dates = instance.settings.vans, holdout.known.dates
    days = days or len(holdout.days(vans))
    with_vans = " with the vans" if any(vans.shifts.values()) else ""
    with_vans = " in a row" * holdout.carry_over + with_vans
    if holdout.evidence is Evidence.UNSEEN:
        held, known = f"the last {days} days", "days before"
        if instance.settings.seasons:
            held, known = f"{days} days from all seasons", "other days"
        return TuningWords(
            f"a replay of {held} (held out){with_vans}",
            f"a design made alike from the {len(known_dates)} {known}",
            f"{REPLAY_CAVEAT} {whose_trips(instance)}",
        )
    too_few = f" Tuning on a replay takes {DAYS_FOR_HOLDOUT} observed days." if known_dates else ""
    simulation = f"a simulation of {counted(days, 'day')}{with_vans}"
    return TuningWords(simulation, "this design", SIMULATION_CAVEAT + too_few)


def opened_late(stations: pd.Index) -> str:
    return f"The tuning sized these from the held-out days, in which they opened: {some(stations)}."


def drift(days: int) -> str:
    return (
        f"Without vans the stock only drifts, so a longer run than these {counted(days, 'day')} "
        "will serve fewer riders."
    )


def tuned(question: Question, outcome: Outcome, words: TuningWords) -> str:
    low, high = map(share, outcome.served_interval)
    best = "serves the most riders that the method found for the money"
    if question.goal is Goal.NET_COST:
        best = "has the least net cost that the method found"
    elif question.goal is Goal.SERVICE:
        asked = asked_share(question.target or 0)
        best = f"is the cheapest that the method found to serve {asked} of riders"
    return (
        f"It {best}. "
        f"In {words.days}, {words.design} served {share(outcome.served)} "
        f"(95% interval {low} to {high})."
    )


def net_cost(total: float, instance: Instance) -> str:
    costs = instance.settings.costs
    return (
        f"With {amount(costs.rider or 0)} for each rider lost, the net cost is "
        f"{in_money(total, costs.currency or '')} a year."
    )


def out_of_reach(asked: float, best: float, met: SiteLimits | None, words: TuningWords) -> str:
    """`met` are the limits, if the search ran into them."""
    rounded_down = asked_share(math.floor(best * 1e4) / 1e4)  # so that asking for it succeeds
    limits = limits_text(met) if met else ""
    within = f" within the limits ({limits})" if limits else ""
    remedy = "Relax a limit, or ask for a smaller share." if limits else "Ask for a smaller share."
    return (
        f"No design found serves {asked_share(asked)} of riders{within}. The best "
        f"serves {rounded_down}, in {words.days}. {remedy}"
    )


def seasons_out_of_reach(asked: float, served: Mapping[str, float], met: SiteLimits | None) -> str:
    """`served` has the seasons that fall short."""
    limits = limits_text(met) if met else ""
    named = ", ".join(f"{quoted(name)} serves {share(best)}" for name, best in served.items())
    return (
        f"No design found keeps every season within {100 * SEASON_SLACK:.0f} points of "
        f"{asked_share(asked)}{f' within the limits ({limits})' * bool(limits)}: at best, {named}. "
        "Relax a limit, or ask for a smaller share."
    )


def replayed(instance: Instance, holdout: Holdout, outcome: Outcome, lost: float) -> str:
    days = f"Replayed on the {counted(outcome.days, 'observed day')} that it was made from"
    if holdout.evidence is Evidence.SIMULATED:
        days = f"In {counted(outcome.days, 'simulated day')}"
    found = f"{_loss(instance, lost, outcome.riders.mean())}; {share(outcome.served)} are served."
    days += ", one after another" * outcome.carry_over
    lines = [f"{days}, with the vans: {found}" if outcome.vans else f"{days}: {found}"]
    lines += [by_kind(outcome)] if len(outcome.kinds) else []
    if seasons := [f"{printable(n)} {share(s)}" for n, s in outcome.served_by_season.items()]:
        lines.append(f"Served by season on those days: {', '.join(seasons)}.")
    return "\n".join([*lines, outcome.vans.summary()] if outcome.vans else lines)


def nightly_reset(reset: Mapping[str, Any]) -> str:
    return f"The nightly reset {_reset_work(reset)}."


def without_vans(other: Design, replaced: Mapping[str, float]) -> str:
    reset = other.figures.get("reset")
    nights = f", and the reset {_reset_work(reset)}" if reset else ""
    return (
        f"Without vans, the same share takes {counted(other.vehicles, 'vehicle')} and "
        f"{counted(other.docks, 'dock')}, cost {amount(other.cost)}{nights}. "
        "So one van's shift replaces "
        f"{counted(round(replaced['vehicles']), 'vehicle')} and "
        f"{counted(round(replaced['docks']), 'dock')}."
    )


def vans_needed(best: float | None) -> str:
    reach = "" if best is None else f"; the best serves {share(best)}"
    return f"Without vans, no design found serves that share within the limits{reach}."


def losses_before(instance: Instance, lost: float, riders: float) -> str:
    fleet, loss = instance.settings.fleet, _loss(instance, lost, riders)
    whose = "as many vehicles" if fleet is None else f"its {counted(fleet, 'vehicle')}"
    return f"Before, in today's system with {whose} placed at their best, the tables expect {loss}."


def spare_vehicles(unused: int, fleet: int) -> str:
    return (
        f"Of the {counted(fleet, 'vehicle')} at hand, {unused:,} stay in the "
        "depot: in these docks, more vehicles would not lose fewer trips."
    )


def vehicle_change(more: int, fleet: int) -> str:
    return f"Vehicles: {abs(more):,} {'fewer' if more < 0 else 'more'} than today's {fleet:,}."


def dock_changes(design: Design, added: int, moved: int, removed: int) -> str:
    stations = design.stations
    text = f"Docks: {added:,} added, {moved:,} moved and {removed:,} removed"
    if unknown := stations["docks_change"].isna().sum():
        text += f", not counting {counted(unknown, 'station')} whose docks today are not known"
    change = stations["docks_change"].fillna(0)
    if not change.any():
        return f"{text}."
    largest = stations.loc[change[change != 0].abs().nlargest(_CHANGES_SHOWN).index]
    rows = [
        (station_label(s), s["docks"] - s["docks_change"], s["docks"], f"{s['docks_change']:+d}")
        for s in records(largest.sort_values("docks_change", kind="stable"))
    ]
    table = text_table(["station", "today", "design", "change"], rows)
    sites = design.sites_changed or (change != 0).sum()
    return f"{text}. The largest changes, of {counted(sites, 'site')}:\n{table}"


def gain_curve(instance: Instance, curve: pd.DataFrame, riders: float) -> str:
    header = ["docks moved", f"lost trips {per_horizon(instance)}", "of riders", "gain"]
    rows = [
        (f"{cap:,}", amount(lost), percent(lost / (riders or 1)), amount(gain))
        for cap, lost, gain in curve.itertuples(index=False)
    ]
    return f"\n{text_table(header, rows, 0)}\n"


def per_horizon(instance: Instance) -> str:
    minutes = instance.settings.horizon_min
    return "a day" if minutes == DAY_MIN else f"in {minutes:g} minutes"


def _loss(instance: Instance, lost: float, riders: float) -> str:
    text = f"{amount(lost)} lost pickups and returns {per_horizon(instance)}"
    if lost > riders:  # which the tables can give, since they may count a rider at both ends
        return f"{text}, or {lost / riders:.2f} for each rider"
    return f"{text}, or {percent(lost / riders if riders else 0)} of riders"


def _reset_work(reset: Mapping[str, Any]) -> str:
    hours = reset["van_hours"]
    driving = "" if hours is None else f" in about {hours:,.1f} van hours"
    return f"moves {counted(round(reset['moves']), 'vehicle')}{driving}"


def limits_text(sites: SiteLimits) -> str:
    limits = sites.limits
    words = [f"{cap} = {n:,}" for cap in sites.caps() if (n := getattr(limits, cap)) is not None]
    words += [f"{name} = {amount(most)}" for name, most in sites.sums.items()]
    has_docks = sites.is_open & ~sites.is_unlimited
    if limits.keep_docks:
        words.append("docks kept as they are")
    elif capped := (has_docks & (sites.largest < UNLIMITED - limits.dock_module)).sum():
        words.append(f"max_docks at {counted(capped, 'station')}")
    return ", ".join(words)
