"""Savings at start-up that only the owner of the process may make, so the library does not."""

import gc
import importlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from fleetopt.core.threads import in_threads

Result = TypeVar("Result")


def prepare() -> None:
    # Imports, Pyomo and networkx make millions of objects and next to no garbage.
    gc.set_threshold(200_000)
    # A thread that returns from native code should not wait the usual 5 ms for its turn.
    sys.setswitchinterval(2e-4)


def while_loading_the_solver(read: Callable[[], Result]) -> Result:
    """Reading is mostly native code, and leaves the interpreter free to import."""

    def load() -> None:
        importlib.import_module("fleetopt.solving.solve")
        importlib.import_module("fleetopt.tables.kernel").load()

    jobs: list[Callable[[], Any]] = [read, load]
    return in_threads(lambda job: job(), jobs)[0]
