"""Vehicles and docks for every station of a sharing system, with a stated failure probability.

The names in `__all__` are the public API. They load on first use, which keeps start-up short.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fleetopt.core.version import __version__

if TYPE_CHECKING:
    from fleetopt.core.errors import InfeasibleError, InputError
    from fleetopt.evaluation.evaluate import evaluate
    from fleetopt.instance.design import Design
    from fleetopt.instance.examples import copy_example, example
    from fleetopt.instance.folder import read_instance, write_instance
    from fleetopt.instance.generate import generate_city, sample_trips
    from fleetopt.instance.instance import Instance
    from fleetopt.report.page import write_report
    from fleetopt.report.plan import plan
    from fleetopt.report.station_day import plot_station_day
    from fleetopt.report.station_map import plot_map
    from fleetopt.report.tradeoffs import plot_budget_split, plot_cost_curve
    from fleetopt.studies.backtest import backtest
    from fleetopt.studies.compare import compare
    from fleetopt.studies.rebalance import rebalance
    from fleetopt.studies.solve import build_model, solve, solve_model
    from fleetopt.studies.sweep import sweep
    from fleetopt.tables.build import build_tables
    from fleetopt.tables.tables import Tables
    from fleetopt.trips.fit import fit
    from fleetopt.trips.reading import read_trips
    from fleetopt.trips.status import read_status
    from fleetopt.trips.trips import Trips

_HOMES = {
    "core.errors": "InfeasibleError InputError",
    "evaluation.evaluate": "evaluate",
    "instance.design": "Design",
    "instance.examples": "copy_example example",
    "instance.folder": "read_instance write_instance",
    "instance.generate": "generate_city sample_trips",
    "instance.instance": "Instance",
    "report.page": "write_report",
    "report.plan": "plan",
    "report.station_day": "plot_station_day",
    "report.station_map": "plot_map",
    "report.tradeoffs": "plot_budget_split plot_cost_curve",
    "studies.backtest": "backtest",
    "studies.compare": "compare",
    "studies.rebalance": "rebalance",
    "studies.solve": "build_model solve solve_model",
    "studies.sweep": "sweep",
    "tables.build": "build_tables",
    "tables.tables": "Tables",
    "trips.fit": "fit",
    "trips.reading": "read_trips",
    "trips.status": "read_status",
    "trips.trips": "Trips",
}

__all__ = [
    "Design", "InfeasibleError", "InputError", "Instance", "Tables", "Trips", "__version__",
    "backtest", "build_model", "build_tables", "compare", "copy_example", "evaluate", "example",
    "fit", "generate_city", "plan", "plot_budget_split", "plot_cost_curve", "plot_map",
    "plot_station_day", "read_instance", "read_status", "read_trips", "rebalance", "sample_trips",
    "solve", "solve_model", "sweep", "write_instance", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"fleetopt.{module}"), name)
    raise AttributeError(f"module 'fleetopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
