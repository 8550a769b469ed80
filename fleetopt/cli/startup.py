"""Shorten the start-up in ways that only the owner of the process may use."""

import atexit
import contextlib
import gc
import importlib
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import fleetopt
from fleetopt.core.threads import in_threads, thread_count

Result = TypeVar("Result")


def prepare() -> None:
    # Imports, Pyomo and networkx make millions of objects and next to no garbage.
    gc.set_threshold(200_000)
    # A thread that returns from native code should not wait the usual 5 ms for its turn.
    sys.setswitchinterval(2e-4)


def compile_vans_in_another_process() -> None:
    """A first plan needs the vans' kernels last, and by then finds them in the cache.

    A thread would not do, since numba compiles one kernel at a time in each process.
    """
    from fleetopt.core.compiling import awaits_caching
    from fleetopt.simulation.simulator import take_turns

    if thread_count() > 1 and awaits_caching(take_turns):
        line = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.compile_vans()"]
        with contextlib.suppress(OSError):  # the plan then compiles them itself
            other = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            atexit.register(other.kill)


def compile_vans() -> None:
    """Simulate a day of a shipped example with a van."""
    prepare()
    town = fleetopt.example("vans")
    stock = town.stations[["station"]].assign(vehicles=5, docks=10)
    fleetopt.evaluate(town, stock, simulate=1, vans=1)


def while_loading_the_solver(read: Callable[[], Result]) -> Result:
    """Reading is mostly native code, and leaves the interpreter free to import."""

    def load() -> None:
        importlib.import_module("fleetopt.solving.solve")
        importlib.import_module("fleetopt.tables.kernel").load()

    jobs: list[Callable[[], Any]] = [read, load]
    return in_threads(lambda job: job(), jobs)[0]
