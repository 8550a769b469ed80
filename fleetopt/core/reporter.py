"""Show warnings, and the progress of long waits, on standard error."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Collection, Iterator
from typing import TextIO

from fleetopt.core.messages import Message, for_flags
from fleetopt.core.progress import is_compiling, log
from fleetopt.core.words import printable

_QUIET_SECONDS = 1.5
_NEWS_SECONDS = 8
_LONGEST_SILENCE_SECONDS = 15
_USUAL_COLUMNS = 80
_BAR = "{percentage:3.0f}% |{bar:20}| {desc}"
_COMPILING = "Compiling for this machine, on the first run only"


class _Lines:
    """For a file or a pipe: each stage once, and news now and then while it lasts."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._shown_at, self._last = stream, 0.0, ""
        self._shown: set[str] = set()

    def show(self, doing: str, news: str, share_done: float | None, elapsed: float) -> None:
        silence = elapsed - self._shown_at
        if doing not in self._shown:
            self._shown.add(line := doing)
        elif self._last == _COMPILING != doing:
            line = f"Compiled, and back to: {doing}"
        elif news and news not in self._shown and silence >= _NEWS_SECONDS:
            self._shown.add(news)
            line = f"  {news}"
        elif silence >= _LONGEST_SILENCE_SECONDS:
            line = f"  still at work after {elapsed:.0f} s"
        else:
            return
        self._shown_at, self._last = elapsed, line
        self.write(f"[{elapsed:3.0f} s] {line}")

    def write(self, line: str) -> None:
        print(line, file=self._stream, flush=True)

    def close(self) -> None:
        """Lines stay."""


class _Bar:
    """For a terminal: one line that redraws itself, and is gone when the job ends."""

    def __init__(self, stream: TextIO) -> None:
        from tqdm import tqdm

        self._stream = stream
        # A terminal that tells no size would get no bar at all.
        columns = os.get_terminal_size(stream.fileno()).columns or _USUAL_COLUMNS
        self._bar = tqdm(
            total=1, file=stream, leave=False, ncols=columns - 1, nrows=2, bar_format="{desc}"
        )

    def show(self, doing: str, news: str, share_done: float | None, elapsed: float) -> None:
        self._bar.n = share_done or 0
        self._bar.bar_format = "{desc}" if share_done is None else _BAR
        self._bar.set_description_str(f"[{elapsed:3.0f} s] {doing}{news and ': '}{news}")

    def write(self, line: str) -> None:
        self._bar.write(line, file=self._stream)

    def close(self) -> None:
        self._bar.close()


class _Reporter(logging.Handler):
    def __init__(self, stream: TextIO, flags: Collection[str] | None) -> None:
        super().__init__()
        self.display = _Bar(stream) if stream.isatty() else _Lines(stream)
        self.done = threading.Event()
        self._flags, self._doing, self._news = flags, "Starting", ""
        self._share_done: float | None = None
        self._is_waiting = False
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.msg if isinstance(record.msg, Message) else record.getMessage()
        message = printable(for_flags(message, self._flags))
        if hasattr(record, "is_detail"):
            self._news = message
        elif record.levelno < logging.WARNING:
            self._news = ""
            self._doing, self._is_waiting = message, hasattr(record, "is_waiting")
            if (share_done := getattr(record, "share_done", None)) is not None:
                self._share_done = share_done
        elif message not in self._warned:  # a study may meet the same fault in every round
            self._warned.add(message)
            self.display.write(f"Warning: {message}")

    def tick(self) -> None:
        started, shown = time.monotonic(), ""
        self.done.wait(_QUIET_SECONDS)
        while not self.done.is_set():
            doing = _COMPILING if is_compiling.is_set() else self._doing
            if doing != shown or not self._is_waiting:
                self.display.show(doing, self._news, self._share_done, time.monotonic() - started)
            shown = doing
            self.done.wait(0.5)


@contextlib.contextmanager
def reporting(flags: Collection[str] | None = None) -> Iterator[None]:
    """Show what the `fleetopt` logger is told, with the remedies that these flags allow."""
    with contextlib.ExitStack() as stack:
        stream: TextIO = sys.stderr
        if stream is sys.__stderr__:
            # A handle of its own, since Pyomo redirects the usual one while HiGHS runs.
            stream = stack.enter_context(os.fdopen(os.dup(2), "w", errors="backslashreplace"))
        reporter = _Reporter(stream, flags)
        ticker = threading.Thread(target=reporter.tick, daemon=True)
        log.addHandler(reporter)
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.INFO)
        ticker.start()
        try:
            yield
        finally:
            reporter.done.set()
            ticker.join()
            reporter.display.close()
            log.removeHandler(reporter)


def reporting_unless_configured() -> contextlib.AbstractContextManager[None]:
    """For a long call in a script: report, unless the script has set up logging of its own."""
    return contextlib.nullcontext() if log.hasHandlers() else reporting()
