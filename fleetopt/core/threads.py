"""Compiled kernels, and running them on all cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar, cast

Item = TypeVar("Item")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_BATCHES_PER_THREAD = 64


def compiled(function: Function) -> Function:
    """Compile with numba, free of the interpreter lock, and cached where a folder is writable."""
    return _compiled(function)


def compiled_lean(function: Function) -> Function:
    """Compile a kernel that neither makes nor returns an array, and so need count no references.

    Counting them takes most of the time of a small function that is handed a tuple of arrays.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    import numba

    options |= {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def thread_count() -> int:
    """The cores this process may use, unless FLEETOPT_THREADS says otherwise."""
    wanted = os.environ.get("FLEETOPT_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map in order. Small batches keep one slow item from holding up the rest, or Ctrl-C."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    size = max(1, len(items) // (threads * _BATCHES_PER_THREAD))
    batches = [items[first : first + size] for first in range(0, len(items), size)]
    pool = ThreadPoolExecutor(threads)
    try:
        done = pool.map(lambda batch: [work(item) for item in batch], batches)
        return [result for batch in done for result in batch]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def one_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, each made in another thread while the one before is in use."""
    if thread_count() == 1:
        yield from items
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: list(islice(items, 1)))
        while made := coming.result():
            coming = pool.submit(lambda: list(islice(items, 1)))
            yield made[0]
