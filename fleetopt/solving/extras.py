"""What helps to judge a design: a floor on its cost, its days replayed, and what vans are worth."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import amount, counted, percent, text_table
from fleetopt.core.words import share as share_in_words
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.sizing.cost_floor import cost_floor
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import DEFAULT_STOP, StopRule
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.service.share import serve_share
from fleetopt.solving.to_design import loss_in_words
from fleetopt.tables.poisson import PoissonTables
from fleetopt.vans.reset.nightly import nightly_reset
from fleetopt.vans.shifts import shifts_between

VAN_COLUMNS = ("reset_moves", "reset_van_hours", "van_replaces_vehicles", "van_replaces_docks")


def with_cost_floor(design: Design, instance: Instance, groundwork: DemandCache) -> Design:
    tables, sites = groundwork.failure_tables(design.model), SiteLimits.of(instance)
    if design.method != "exact" or not isinstance(tables, PoissonTables) or not sites.is_plain:
        return design
    stage("Computing the cost floor")
    floor = cost_floor(tables, sites.costs, instance.settings.budget)
    text = (
        f"Under that model no design at all meets this budget for less than {amount(floor)}; "
        f"this one is within {percent(max(design.cost / floor - 1, 0))}."
        if floor
        else ""
    )
    return design.with_finding(Finding(text), cost_floor=floor)


def with_replay(
    design: Design, instance: Instance, groundwork: DemandCache, or_simulation: bool = False
) -> Design:
    """Adds a replay of the observed days, and where vans are given, their work and the reset.

    Without a history days are drawn, if that is asked for or there are vans, of which the
    tables know nothing.
    """
    vans = instance.settings.vans
    if groundwork.dates:
        kind, days = "replay", groundwork.recorded_days
        lead = f"Replayed on the {counted(len(days), 'observed day')} that it was made from"
    elif vans.shifts or or_simulation:
        kind, days = "simulation", groundwork.drawn_days(vans)
        lead = f"In {counted(len(days), 'simulated day')}"
    else:
        return design
    stage(f"Walking the design through {counted(len(days), 'day')}")
    vehicles, docks = (design.stations[column].to_numpy() for column in ("vehicles", "docks"))
    outcome = groundwork.walk(days, vehicles, docks, vans)
    lost = float(outcome.lost_by_station.sum() / outcome.days)
    text = (
        f"{lead}{', with the vans' if outcome.vans else ''}: "
        f"{loss_in_words(instance, lost, outcome.riders.mean())}; "
        f"{share_in_words(outcome.served)} are served."
    )
    figures: dict[str, Any] = {"days": outcome.days, "served": outcome.served, "lost_trips": lost}
    if outcome.vans:
        text += f"\n{outcome.vans.summary()}"
        figures |= outcome.vans.to_dict()
    design = design.with_finding(Finding(text, {kind: figures})).with_notes(*days.notes)
    return with_reset(design, instance, outcome) if vans.shifts else design


def with_reset(design: Design, instance: Instance, outcome: Outcome) -> Design:
    """Adds the night's work of going back to the design from where the outcome's days ended."""
    stage("Planning the nightly reset")
    reset = nightly_reset(instance, outcome.closing_stock, design.stations["vehicles"].to_numpy())
    text = f"The nightly reset {_reset_in_words(reset.to_dict())}."
    return design.with_finding(Finding(text, {"reset": reset.to_dict()}))


def with_worth_of_vans(
    design: Design, instance: Instance, groundwork: DemandCache, stop: StopRule = DEFAULT_STOP
) -> Design:
    """Adds the design that serves the same share without vans, and what each van replaces."""
    vans, share = sum(instance.settings.vans.shifts.values()), design.service
    is_at_work = shifts_between(instance.settings.vans.shifts, 0, instance.settings.horizon_min)
    if not is_at_work or share is None:
        return design
    unaided = with_vans(instance, 0)
    try:
        other = serve_share(unaided, groundwork, share, design.method, stop)
    except InfeasibleError as error:
        best = error.best_served
        reach = "" if best is None else f"; the best serves {share_in_words(best)}"
        text = f"Without vans, no design found serves that share within the limits{reach}."
        figures = {"status": "infeasible", "best_served": best}
        return design.with_finding(Finding(text, {"without_vans": figures}))
    reset = with_replay(other, unaided, groundwork).figures["reset"]
    totals = {key: getattr(other, key) for key in ("vehicles", "docks", "cost")}
    replaced = {key: (total - getattr(design, key)) / vans for key, total in totals.items()}
    text = (
        f"Without vans, the same share takes {counted(other.vehicles, 'vehicle')} and "
        f"{counted(other.docks, 'dock')}, cost {amount(other.cost)}, and the reset "
        f"{_reset_in_words(reset)}. So one van's shift replaces "
        f"{counted(round(replaced['vehicles']), 'vehicle')} and "
        f"{counted(round(replaced['docks']), 'dock')}."
    )
    without = {"status": other.status, **totals, "served": other.served, "reset": reset}
    return design.with_finding(Finding(text, {"without_vans": without, "van_replaces": replaced}))


def van_columns(design: Design) -> dict[str, float]:
    """The figures of the reset and of a van's worth, flat, for a row of a table."""
    groups = {group: design.figures.get(group, {}) for group in ("reset", "van_replaces")}
    flat = {f"{group}_{key}": n for group, figures in groups.items() for key, n in figures.items()}
    return {column: flat[column] for column in VAN_COLUMNS if column in flat}


def van_table(rows: Mapping[str, Mapping[str, Any]], title: str) -> str:
    """Those columns of some labelled rows, as text."""
    header = ["nightly reset: vehicles", "van hours", "a van replaces: vehicles", "docks"]
    cells = [
        [label, *("-" if row.get(key) is None else f"{row[key]:,.1f}" for key in VAN_COLUMNS)]
        for label, row in rows.items()
    ]
    return text_table([title, *header], cells)


def _reset_in_words(reset: dict[str, Any]) -> str:
    hours = reset["van_hours"]
    driving = "" if hours is None else f" in about {hours:,.1f} van hours"
    return f"moves {counted(round(reset['moves']), 'vehicle')}{driving}"
