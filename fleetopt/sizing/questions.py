"""The two questions of sizing, each written as a problem for the exact method."""

import math

import numpy as np

from fleetopt.sizing.linear import AMOUNTS, Amounts, Row, Rows
from fleetopt.sizing.problem import Problem
from fleetopt.sizing.ranges import Ranges
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.tables.tables import Tables


def least_cost_problem(tables: Tables, sites: SiteLimits, budget: float) -> Problem:
    """The measure is counted in shares of the budget, so that a tiny one survives the solver."""
    stations, unit = len(sites.ids), budget or 1.0
    measures = Amounts.columns(stations).measure
    rows = [Row("budget", measures, np.ones(stations), budget / unit), *_caps(sites)]
    prices, constant = cost_weights(sites)
    return Problem(
        tables,
        _ranges(tables, sites),
        np.concatenate(prices),
        Rows.of(rows, AMOUNTS * stations),
        unit,
        budget,
        constant,
    )


def least_measure_problem(tables: Tables, sites: SiteLimits, unit: float = 1.0) -> Problem:
    """The objective is the sum of the entries, counted in the unit."""
    stations = len(sites.ids)
    objective = np.zeros(AMOUNTS * stations)
    Amounts.of(objective, stations).measure[:] = 1
    rows = Rows.of(_caps(sites), len(objective))
    return Problem(tables, _ranges(tables, sites), objective, rows, unit)


def cost_weights(sites: SiteLimits) -> tuple[Amounts, float]:
    """The cost as prices and a constant. Docks added are docks, less today's, plus removed."""
    costs, each = sites.costs, np.ones(len(sites.ids))
    prices = Amounts(
        measure=0 * each,
        vehicles=costs.vehicle * each,
        docks=sites.dock_cost + costs.add_dock,
        removed=(costs.add_dock + costs.remove_dock) * each,
    )
    return prices, -costs.add_dock * float(sites.today.sum())


def _ranges(tables: Tables, sites: SiteLimits) -> Ranges:
    caps = sites.caps()
    return Ranges.of(tables, sites).within(caps["max_vehicles"], caps["max_docks"])


def _caps(sites: SiteLimits) -> list[Row]:
    column = Amounts.columns(len(sites.ids))
    counted = {
        "max_vehicles": column.vehicles,
        "max_docks": column.docks,
        "max_docks_moved": column.removed,
    }
    return [
        Row(name, counted[name], np.ones(len(sites.ids)), cap)
        for name, cap in sites.caps().items()
        if math.isfinite(cap)
    ]
