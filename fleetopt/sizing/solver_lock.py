"""Let one thread at a time use Pyomo and HiGHS, neither of which is made for several."""

import functools
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_lock = threading.RLock()


def one_at_a_time(solve: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    @functools.wraps(solve)
    def locked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        with _lock:
            return solve(*arguments, **keywords)

    return locked
