"""Enforce a time limit, by running the work in a process that can be ended."""

import contextlib
import math
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import Pipe
from typing import Any, NoReturn, TypeVar

from fleetopt.core.errors import SolverError

Result = TypeVar("Result")

# On macOS a forked process may crash in the system's libraries, which start threads.
CAN_FORK = hasattr(os, "fork") and sys.platform != "darwin"
_LONGEST_WAIT_SECONDS = 10**6  # timers overflow at about 2 million


def finished_by(kill_time: float, work: Callable[[], Result]) -> Result | None:
    """The work's result, or None if it is not done at that time, by `time.monotonic`.

    A fork needs no pickling of models or solver objects, and no second start-up. Where there is
    no safe one, the work runs here and has to keep to its own limit.
    """
    seconds = kill_time - time.monotonic()
    if seconds > _LONGEST_WAIT_SECONDS or not CAN_FORK:
        return work()
    if seconds <= 0:
        return None
    receiver, sender = Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about threads; a stuck child is ended
        child = os.fork()
    if child == 0:
        _work_and_exit(work, sender, seconds)
    try:
        sender.close()
        if not receiver.poll(max(kill_time - time.monotonic(), 0)):
            return None
        result, error = receiver.recv()
    except EOFError:
        raise SolverError("The solver's process ended without an answer.") from None
    finally:
        receiver.close()
        _end(child)
    if error is not None:
        raise error
    return result


def _work_and_exit(work: Callable[[], Any], sender: Any, seconds: float) -> NoReturn:
    try:
        os.setpgid(0, 0)  # a group of its own, so that a solver's program ends with it
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(math.ceil(seconds) + 5)  # in case the parent is gone by then
        try:
            # In a new thread, since HiGHS would look for this one's workers, which a fork lacks.
            sender.send((ThreadPoolExecutor(1).submit(work).result(), None))
        except Exception as error:
            sender.send((None, error))
    finally:
        os._exit(0)


def _end(child: int) -> None:
    for kill in (os.kill, os.killpg):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            kill(child, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        os.waitpid(child, 0)
