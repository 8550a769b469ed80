"""Run work on all cores."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from itertools import islice
from typing import TypeVar

from fleetopt.core.progress import warn, warnings_apart, within_stage

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCHES_PER_THREAD = 64
_own = threading.local()  # `baton` is the lock that this thread holds, while it takes turns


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
        context = copy_context()  # which says where warnings and stages go
        done = pool.map(lambda batch: context.copy().run(list, map(work, batch)), batches)
        return [result for batch in done for result in batch]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def taking_turns(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map in threads, of which one runs at a time, besides any that are `stepping_aside`.

    So the work may share caches, which are not made for threads.
    """
    baton = threading.Lock()

    def in_turn(item: Item) -> Result:
        with baton:
            _own.baton = baton
            try:
                return work(item)
            finally:
                _own.baton = None

    return in_threads(in_turn, items)


@contextmanager
def stepping_aside() -> Iterator[None]:
    """For a long step that is safe beside other threads."""
    if baton := getattr(_own, "baton", None):
        baton.release()
    try:
        yield
    finally:
        if baton:
            baton.acquire()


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


def meanwhile(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """Do two jobs at once. The second keeps quiet about its stages, and its warnings come last."""

    def quietly() -> tuple[Result, list[str]]:
        with within_stage(), warnings_apart() as warnings:
            return second(), warnings

    if thread_count() == 1:
        own, (other, warnings) = first(), quietly()
    else:
        with ThreadPoolExecutor(1) as pool:
            coming = pool.submit(copy_context().run, quietly)
            own, (other, warnings) = first(), coming.result()
    for warning in warnings:
        warn(warning)
    return own, other
