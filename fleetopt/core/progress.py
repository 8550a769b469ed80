"""Tell the `fleetopt` logger of progress and warnings."""

import logging
import threading

log = logging.getLogger("fleetopt")
is_compiling = threading.Event()  # set while numba compiles a kernel


def stage(doing: str, share_done: float | None = None) -> None:
    """Say what the job turns to next, and perhaps how much of the whole job lies behind it.

    The command line shows it when the wait gets long.
    """
    log.info("%s", doing, extra={"share_done": share_done})


def warn(message: str) -> None:
    log.warning(message)
