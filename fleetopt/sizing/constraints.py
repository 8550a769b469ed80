"""The rows that tie stations together, one function each.

They need `vehicles`, `docks`, `removed` and `share` on the model, indexed by `stations`, and
do not care whether those are variables or sums over options. A cap is what is left for the
model's stations.
"""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo


def add_budget(model: Any, shares: float) -> None:
    """sum of s_i <= 1, where s_i = z_i / z. In shares, a tiny z stays above solver tolerances.

    Both sides are multiplied by the number of stations, which does the same for a large city.
    """
    size = len(model.stations)
    model.shares_allowed = pyo.Param(initialize=shares, mutable=True)
    model.budget = pyo.Constraint(expr=size * _total(model.share) <= size * model.shares_allowed)


def cap_vehicles(model: Any, cap: float) -> None:
    """sum of v_i <= max_vehicles"""
    model.max_vehicles = pyo.Constraint(expr=_total(model.vehicles) <= cap)


def cap_docks(model: Any, cap: float) -> None:
    """sum of c_i <= max_docks"""
    model.max_docks = pyo.Constraint(expr=_total(model.docks) <= cap)


def cap_docks_moved(model: Any, cap: float) -> None:
    """sum of max(today_i - c_i, 0) <= max_docks_moved"""
    model.max_docks_moved = pyo.Constraint(expr=_total(model.removed) <= cap)


def add_caps(model: Any, caps: Mapping[str, float]) -> None:
    rows = {
        "max_vehicles": cap_vehicles,
        "max_docks": cap_docks,
        "max_docks_moved": cap_docks_moved,
    }
    for name, cap in caps.items():
        if math.isfinite(cap):
            rows[name](model, cap)


def _total(component: Any) -> Any:
    return pyo.quicksum(component.values())
