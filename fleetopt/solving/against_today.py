"""Set a design against today's system: what changes, and what that gains."""

import math
from dataclasses import replace

import pandas as pd

from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Limits
from fleetopt.sizing.by_season import placed_by_season
from fleetopt.sizing.site_limits import SiteLimits, spares_in_fleet
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.solving import wording
from fleetopt.solving.lost_trips import docks_at_hand
from fleetopt.tables.tables import Tables

_CURVE_SHARES = (0, 0.1, 0.25, 0.5, 0.75)
_EXACT_CURVE_UP_TO_STATIONS = 200


def with_losses_before(
    design: Design, instance: Instance, tables: Tables, stop: StopRule
) -> Design:
    """Adds the lost trips of today's docks, with today's fleet placed at its best."""
    sites, settings = SiteLimits.of(instance), instance.settings
    if not sites.docks_today:
        return design
    fleet = _fleet_of(design, instance) if settings.fleet is None else settings.fleet
    if (design.stations["docks"] == sites.today).all() and _fleet_of(design, instance) == fleet:
        return replace(design, lost_trips_before=design.lost_trips)  # it is that very system
    stage("Placing today's fleet in today's docks")
    limits = Limits(max_vehicles=max(fleet, sites.money.spares), keep_docks=True)
    as_built = replace(sites, smallest=sites.today, largest=sites.today, limits=limits)
    before = _fewest(Sizer(tables, as_built), StopRule(gap=stop.gap))  # quick, so never cut short
    text = wording.losses_before(instance, before, design.figures["riders"])
    return design.with_finding(Finding(text), lost_trips_before=before)


def with_spare_vehicles(design: Design, instance: Instance) -> Design:
    """Says why a design for the fewest lost trips leaves part of the fleet out."""
    fleet = instance.settings.limits.max_vehicles
    used = _fleet_of(design, instance)
    if fleet is None or fleet == used or SiteLimits.of(instance).sums:
        return design
    return design.with_finding(Finding(wording.spare_vehicles(fleet - used, fleet)))


def with_changes(design: Design, instance: Instance) -> Design:
    """Adds the vehicles and docks to add, move and remove, as far as today's are known."""
    if (fleet := instance.settings.fleet) is not None:
        more = _fleet_of(design, instance) - fleet
        found = Finding(wording.vehicle_change(more, fleet), {"vehicles_change": more})
        design = design.with_finding(found)
    if "docks_change" not in design.stations:
        return design
    put, taken = int(design.stations["docks_change"].clip(lower=0).sum()), design.docks_moved
    moved = min(put, taken)
    text = wording.dock_changes(design, put - moved, moved, taken - moved)
    figures = {"docks_added": put - moved, "docks_relocated": moved, "docks_removed": taken - moved}
    return design.with_finding(Finding(text, figures))


def with_gain_curve(design: Design, instance: Instance, tables: Tables, stop: StopRule) -> Design:
    """Adds the fewest lost trips under smaller caps on docks moved, and the gain on the least."""
    moved = design.docks_moved
    if not moved or stop.seconds is not None:
        return design
    sites, _ = docks_at_hand(instance)
    if sites.sums:
        return design
    if len(sites.ids) > _EXACT_CURVE_UP_TO_STATIONS:
        stop = StopRule(gap=max(stop.gap or 0, CLOSE_ENOUGH))
    sizer, forced = Sizer(tables, sites), sites.fewest_removed()
    points = {moved: math.fsum(design.stations["lost_trips"])}
    caps = {forced + round(share * (moved - forced)) for share in _CURVE_SHARES}
    for cap in sorted(caps - {moved}, reverse=True):
        stage(f"Solving with at most {cap:,} docks moved")
        points[cap] = _fewest(sizer.with_caps(max_docks_moved=cap), stop)
    curve = pd.DataFrame(sorted(points.items()), columns=["docks_moved", "lost_trips"])
    curve["gain"] = curve["lost_trips"].iloc[0] - curve["lost_trips"]
    text = wording.gain_curve(instance, curve, design.figures["riders"])
    return design.with_finding(Finding(text), gain_by_docks_moved=curve)


def _fleet_of(design: Design, instance: Instance) -> int:
    return design.vehicles + spares_in_fleet(instance)


def _fewest(sizer: Sizer, stop: StopRule) -> float:
    best = placed_by_season(sizer.least_measure(stop), sizer.tables, sizer.sites, stop)
    return math.fsum(sizer.tables.of_design(best.vehicles, best.docks))
