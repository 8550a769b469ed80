"""Run tasks in other processes: on local cores, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.threads import thread_count
from fleetopt.core.words import printable, quoted

Run = Callable[[Callable[..., Any], Any, Sequence[tuple[Any, ...]]], Iterator[Any]]
"""Calls `work(shared, *task)` for each task, and yields results as they come."""

_CONNECT_SECONDS = 10


def workers_for(
    workers: int | None, scheduler: str | None, tasks: int
) -> contextlib.AbstractContextManager[Run]:
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    return _cluster(scheduler) if scheduler else _local(min(workers or thread_count(), tasks))


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Run]:
    from joblib import Parallel, delayed

    with Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None) as pool:
        yield lambda work, shared, tasks: pool(delayed(work)(shared, *task) for task in tasks)


@contextlib.contextmanager
def _cluster(scheduler: str) -> Iterator[Run]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In fleetopt\'s source folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quoted(scheduler)} ({printable(str(error))}). "
            "Check the address, or leave out --scheduler to use local cores."
        ) from None

    def run(
        work: Callable[..., Any], shared: Any, tasks: Sequence[tuple[Any, ...]]
    ) -> Iterator[Any]:
        if not client.nthreads():
            warn(
                f"The Dask cluster at {quoted(scheduler)} has no worker yet. "
                "Waiting for one; Ctrl+C stops."
            )
            client.wait_for_workers(1)
        [sent] = client.scatter([shared], hash=False)
        futures = [client.submit(work, sent, *task, pure=False) for task in tasks]
        return (future.result() for future in as_completed(futures, loop=client.loop))

    with client:
        yield run
