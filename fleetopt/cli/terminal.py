"""Standard error: progress on long waits, warnings, and a prompt end on Ctrl-C."""

import contextlib
import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import TextIO

from fleetopt.core.progress import log
from fleetopt.core.words import printable

INTERRUPTED = 130
_QUIET_SECONDS = 1.5
_REPEAT_SECONDS = 5
_GRACE_SECONDS = 1.5


class _Reporter(logging.Handler):
    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self.stream, self.doing = stream, "Starting"
        self.done = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            self.doing = record.getMessage()
        else:
            print(f"Warning: {printable(record.getMessage())}", file=self.stream, flush=True)

    def tick(self) -> None:
        started, shown, shown_at = time.monotonic(), "", 0.0
        self.done.wait(_QUIET_SECONDS)
        while not self.done.is_set():
            elapsed = time.monotonic() - started
            if self.doing != shown or elapsed - shown_at >= _REPEAT_SECONDS:
                shown, shown_at = self.doing, elapsed
                print(f"[{elapsed:3.0f} s] {printable(shown)}", file=self.stream, flush=True)
            self.done.wait(0.5)


@contextlib.contextmanager
def reporting() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        stream: TextIO = sys.stderr
        if stream is sys.__stderr__:
            # A handle of its own, since Pyomo redirects the usual one while HiGHS runs.
            stream = stack.enter_context(os.fdopen(os.dup(2), "w", errors="backslashreplace"))
        reporter = _Reporter(stream)
        ticker = threading.Thread(target=reporter.tick, daemon=True)
        log.addHandler(reporter)
        log.setLevel(logging.INFO)
        ticker.start()
        try:
            yield
        finally:
            reporter.done.set()
            ticker.join()
            log.removeHandler(reporter)


def stop_promptly() -> None:
    """Python raises KeyboardInterrupt only between its own steps. Should native code keep it
    waiting, end the process: no output is being written then."""
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach())
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    def watch() -> None:
        while listener.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        time.sleep(_GRACE_SECONDS)
        os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
