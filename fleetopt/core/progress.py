"""Tell the `fleetopt` logger of progress and warnings."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("fleetopt")
is_compiling = threading.Event()  # set while numba compiles a kernel
_is_muted = ContextVar("is_muted", default=False)
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def stage(doing: str, share_done: float | None = None) -> None:
    """Say what the job turns to next, and perhaps how much of the whole job lies behind it.

    The command line shows it when the wait gets long.
    """
    if not _is_muted.get():
        log.info("%s", doing, extra={"share_done": share_done})


def detail(news: str) -> None:
    """Say how the present stage is getting on, even within another."""
    log.info("%s", news, extra={"is_detail": True})


def waiting(doing: str) -> None:
    """A stage that is meant to last, so that a log file gets no reminders of it."""
    log.info("%s", doing, extra={"is_waiting": True})


@contextmanager
def within_stage() -> Iterator[None]:
    """For a step that is repeated many times, and so keeps quiet about its own stages."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


@contextmanager
def holding_warnings(is_wanted: bool = True) -> Iterator[list[str]]:
    """Gather warnings, beside any that are held already. If the job fails, they are told."""
    if (held := _held.get()) is not None or not is_wanted:
        yield [] if held is None else held
        return
    token = _held.set(held := [])
    try:
        yield held
    except Exception:
        for message in held:
            log.warning(message)
        raise
    finally:
        _held.reset(token)


@contextmanager
def warnings_apart() -> Iterator[list[str]]:
    """Gather warnings in a list of their own, which the caller must pass on."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn(message: str) -> None:
    if (held := _held.get()) is None:
        log.warning(message)
    elif message not in held:
        held.append(message)


def alert(message: str) -> None:
    """A warning that is never held back: what the user gave is left out, or may be misread."""
    log.warning(message)
    if (held := _held.get()) is not None and message not in held:
        held.append(message)
