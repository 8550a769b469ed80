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
    from fleetopt.core.compiling import awaits_caching, compiling_ahead
    from fleetopt.simulation.simulator import take_turns

    if thread_count() > 1 and awaits_caching(take_turns):
        line = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.compile_vans()"]
        with contextlib.suppress(OSError):  # the plan then compiles them itself
            other = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            atexit.register(other.kill)
            compiling_ahead.append(other)


def compile_vans() -> None:
    """Run the simulator for no day at all, with tables that need no other kernel."""
    import numpy as np

    from fleetopt.evaluation.drawn_days import drawn_days
    from fleetopt.simulation.deployment import Deployment
    from fleetopt.simulation.simulator import first_morning, take_turns
    from fleetopt.vans.dispatcher import Dispatcher
    from fleetopt.vans.planner import Planner
    from fleetopt.vans.policy import Sight
    from fleetopt.vans.worth import LossTable

    prepare()
    town = fleetopt.example("vans")
    vans, none, table = Dispatcher(town), np.zeros(len(town.ids), np.int64), np.zeros((2, 2))
    street = first_morning(drawn_days(town, 1), Deployment(none, none))
    planner = Planner.for_table(True, vans.rules, Sight.LIVE, LossTable(0.0, table, none, table))
    take_turns(street, None, vans.crew(none, none, []), planner, none, 0, 0)


def while_loading_the_solver(read: Callable[[], Result]) -> Result:
    """Reading is mostly native code, and leaves the interpreter free to import."""

    def load() -> None:
        importlib.import_module("fleetopt.solving.solve")
        importlib.import_module("fleetopt.tables.kernel").load()

    jobs: list[Callable[[], Any]] = [read, load]
    return in_threads(lambda job: job(), jobs)[0]
