"""Progress and warnings, through the `fleetopt` logger."""

import logging

log = logging.getLogger("fleetopt")


def stage(doing: str) -> None:
    """Say what the job turns to next. The command line shows it when the wait gets long."""
    log.info("%s", doing)


def warn(message: str) -> None:
    log.warning("%s", message)
