"""Give a plan in money its own rules where the user has none, and state all rules."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.words import asked_share, counted, in_money, quoted
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Price
from fleetopt.sizing.infeasible import refuse_contradictions
from fleetopt.sizing.site_limits import SiteLimits

_OF_THE_MEDIAN = 2 / 3  # for the least size; it costs a city about 2%, and a thinly used one more
_MODULE, _MODULES_FROM = 4, 12  # docks; smaller stations are not built of such parts
_KEY = "default_rules"  # in the account


def with_default_rules(instance: Instance, given: Mapping[str, Any]) -> Instance:
    """Each is left out where it contradicts the user's. Those that do so alone are refused."""
    refuse_contradictions(SiteLimits.of(instance))
    docks = instance.stations["docks"][~instance.ids.isin(instance.settings.closed)]
    median, taken = docks[docks > 0].median(), {}
    rules: list[tuple[str, str, Any]] = [("costs", "owned", "paid")]
    rules += [("limits", "dock_module", _MODULE)] if median >= _MODULES_FROM else []
    rules += [("limits", "min_docks", round(_OF_THE_MEDIAN * median))] if median > 0 else []
    for section, key, value in rules:
        if key in given.get(section, {}):
            continue
        try:
            ruled = _with_exceptions(instance.replace(**{section: {key: value}}))
            refuse_contradictions(SiteLimits.of(ruled))
        except (InputError, InfeasibleError):
            continue
        instance, taken[key] = ruled, value
    return replace(instance, account={**instance.account, _KEY: taken})


def _with_exceptions(instance: Instance) -> Instance:
    """A station whose own max_docks lie below the general minimum keeps to those."""
    sites, stations = SiteLimits.of(instance), instance.stations
    is_excepted = (sites.smallest > sites.largest) & stations["min_docks"].isna()
    if not is_excepted.any():
        return instance
    return instance.replace(
        stations=stations.assign(min_docks=stations["min_docks"].mask(is_excepted, 0))
    )


def for_the_paper(instance: Instance) -> Instance:
    """Its question is about the long run, and takes only the rules that the user gave."""
    if (taken := instance.account.get(_KEY)) is None:
        return instance
    return instance.replace(costs={"owned": None}, limits=dict.fromkeys(taken))


def rules_in_force(instance: Instance) -> list[str]:
    """A phrase for each."""
    settings, taken = instance.settings, instance.account.get(_KEY, {})
    limits, costs, site = settings.limits, settings.costs, Price.of(settings.costs.dock).site
    owned = "counts as paid for" if costs.owned == "paid" else "is to be replaced as it wears out"
    phrases = {"owned": f"what stands today {owned}"}
    if limits.min_docks:
        phrases["min_docks"] = f"no station is cut below {counted(limits.min_docks, 'dock')}"
    if limits.dock_module > 1:
        phrases["dock_module"] = f"docks change in modules of {limits.dock_module}"
    rules = [text + " (by default)" * (key in taken) for key, text in phrases.items()]
    if limits.max_sites is not None:
        rules.append(f"at most {counted(limits.max_sites, 'site')} may change")
    if limits.max_new_charging is not None:
        rules.append(f"at most {counted(limits.max_new_charging, 'station')} may be wired")
    if site:
        rules.append(f"work at a site costs {in_money(site, costs.currency or '')}")
    if limits.min_served:
        rules.append(f"each station serves {asked_share(limits.min_served)}")
    for name, zone in settings.zones.items():
        if "min_served" in zone:
            rules.append(f"the zone {quoted(name)} serves {asked_share(zone['min_served'])}")
    return rules
