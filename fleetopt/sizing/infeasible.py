"""Explain why no design fits: what is in the way, and how low the measure can get."""

import math

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.messages import Message
from fleetopt.core.words import amount, quoted, some
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH
from fleetopt.tables.tables import Tables

_STATIONS_NAMED = 3


def refuse_contradictions(sites: SiteLimits) -> None:
    """Limits that no design can keep, however risky."""
    caps, limits, least = sites.caps(), sites.limits, sites.smallest.sum()
    if len(stuck := sites.ids[sites.smallest > sites.largest]):
        rules = "min_docks, max_docks"
        rules += ", dock_module" * (limits.dock_module > 1)
        rules += ", keep_docks" * limits.keep_docks
        fault = f"at {some(stuck)} no size satisfies {rules} together"
    elif caps["max_vehicles"] < 0:
        fault = (
            f"max_vehicles is {limits.max_vehicles:,}, and vans.spares is {sites.money.spares:,}"
        )
    elif least > caps["max_docks"]:
        cause = "keep_docks" if limits.keep_docks else "min_docks and dock_module"
        least -= sites.stand_in_docks
        fault = f"max_docks is {limits.max_docks:,}, and under {cause} the least is {least:,}"
    elif sites.fewest_removed() > caps["max_docks_moved"]:
        fault = (
            f"max_docks_moved is {limits.max_docks_moved:,}, and keeping to max_docks means "
            f"taking away {sites.fewest_removed():,}"
        )
    elif len(forced := sites.ids[sites.changed(sites.nearest) > 0]) > caps["max_sites"]:
        fault = (
            f"max_sites is {limits.max_sites:,}, and their own min_docks or max_docks change "
            f"{some(forced)}"
        )
    else:
        return
    raise InfeasibleError(f"No design meets the limits: {fault}. Relax one of them.")


def refuse_vanishing_budget(tables: Tables, budget: float) -> None:
    """Where riders come by chance no design is perfect, though its entries may round to 0."""
    sides_in_use = np.count_nonzero(tables.empty.last) + np.count_nonzero(tables.full.last)
    if sides_in_use and budget <= (resolution := sides_in_use * tables.tolerance):
        words = tables.wording
        raise InfeasibleError(
            f"No design meets {words.budget.format(budget)}: riders come by chance, so the "
            f"{words.total} is never 0, and the tables resolve it down to {resolution:.2g}. "
            "Allow more than that."
        )


def over_budget(
    tables: Tables, sites: SiteLimits, budget: float, safest: Solution | None, is_late: bool
) -> InfeasibleError:
    """The error for a budget that is proven out of reach, given the safest design found."""
    words = tables.wording
    cause = f"No design meets {words.budget.format(budget)} within the limits."
    if safest is None:
        return InfeasibleError(Message(cause, *words.remedies))
    entries = tables.of_design(safest.vehicles, safest.docks)
    lowest = math.fsum(entries)
    obstacles = _caps_reached(sites, safest)
    obstacles += [f"{name} = {amount(most)}" for name, most in sites.sums.items()]
    obstacles += _too_small(tables, sites, safest.docks, entries, budget)
    obstacles = obstacles or [name for name, cap in sites.caps().items() if math.isfinite(cap)]
    if safest.is_optimal:
        reach = f"that can be reached is {lowest:.6g}"
    elif is_late:
        reach = f"found within the time limit is {lowest:.6g}"
    else:
        reach = f"that can be reached is {lowest:.6g} (to within {CLOSE_ENOUGH:.1%})"
    cause += f" In the way: {'; '.join(obstacles)}. The lowest {words.total} {reach}."
    return InfeasibleError(Message(cause, *words.remedies), lowest)


def beyond_means(sites: SiteLimits, cheapest: Solution | None) -> InfeasibleError:
    """The error for a sum that buys no design. `cheapest` keeps every limit but max_cost."""
    money, limits = sites.money, sites.limits
    if cheapest is None:
        nearest = sites.nearest
        return InfeasibleError(
            f"No design meets the limits by investing {amount(limits.max_investment or 0)}. "
            "Bringing each station to its nearest allowed size takes "
            f"{amount(money.investment(0 * nearest, nearest))}. Invest more, or relax a limit."
        )
    least = money.total(cheapest.vehicles, cheapest.docks)
    return InfeasibleError(
        f"No design costs at most {amount(limits.max_cost or 0)}. Within the other limits, the "
        f"least is {amount(least)}, with no vehicle at any station. Allow more, or relax a limit.",
        lowest_cost=least,
    )


def _caps_reached(sites: SiteLimits, safest: Solution) -> list[str]:
    return [
        f"{name} = {getattr(sites.limits, name):,}"
        for name, total in sites.totals(safest.vehicles, safest.docks).items()
        if total >= sites.caps()[name] and (name != "max_docks_moved" or sites.limits.max_docks)
    ]


def _too_small(
    tables: Tables, sites: SiteLimits, docks: Ints, entries: Floats, budget: float
) -> list[str]:
    """The stations that are at their largest, and still take more than an even share."""
    stations = np.flatnonzero((docks == sites.largest) & (entries > budget / len(entries)))
    worst = ", ".join(
        f"{quoted(sites.ids[s])} ({docks[s]} docks, {tables.wording.entry} {entries[s]:.3g})"
        for s in stations[np.argsort(-entries[stations], kind="stable")][:_STATIONS_NAMED]
    )
    if len(stations) > _STATIONS_NAMED:
        worst += f" and {len(stations) - _STATIONS_NAMED} more"
    limit = "keep_docks" if sites.limits.keep_docks else "max_docks"
    return [f"{limit} at {worst}"] if worst else []
