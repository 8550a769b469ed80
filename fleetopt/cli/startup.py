"""Savings at start-up that only the owner of the process may make, so the library does not."""

import gc
import importlib
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar

from fleetopt.core.threads import in_threads

Result = TypeVar("Result")

_SOLVING_COMMANDS = ("plan", "rebalance", "solve", "compare", "backtest", "sweep", "report")
_UNUSED_BY_OUR_MODELS = ("scipy.stats", "scipy.integrate", "scipy.sparse", "scipy.spatial")


def prepare(command: str) -> None:
    # Imports, Pyomo and networkx make millions of objects and next to no garbage.
    gc.set_threshold(200_000)
    # A thread that returns from native code should not wait the usual 5 ms for its turn.
    sys.setswitchinterval(2e-4)
    if command in _SOLVING_COMMANDS:
        _import_pyomo_lightly()


def while_loading_the_solver(read: Callable[[], Result]) -> Result:
    """Reading is mostly native code, and leaves the interpreter free to import."""

    def load() -> None:
        importlib.import_module("fleetopt.studies.solve")
        importlib.import_module("fleetopt.tables.kernel").load()

    jobs: list[Callable[[], Any]] = [read, load]
    return in_threads(lambda job: job(), jobs)[0]


def _import_pyomo_lightly() -> None:
    """Beside scipy, Pyomo loads most of it, which takes longer than solving a city.

    Stand-ins satisfy it for that moment; scipy still loads each part on first use.
    """
    importlib.import_module("scipy")
    absent = [name for name in _UNUSED_BY_OUR_MODELS if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in absent})
    try:
        importlib.import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
            sys.modules.pop(f"pyomo.common.dependencies.{name}", None)
