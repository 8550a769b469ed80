"""The `fleetopt` command."""

import gc
import io
import json
import os
import shlex
import sys
from collections.abc import Sequence

from fleetopt.cli.arguments import build_parser
from fleetopt.cli.startup import prepare
from fleetopt.cli.terminal import INTERRUPTED, reporting, stop_promptly
from fleetopt.core.errors import InfeasibleError, InputError
from fleetopt.core.words import printable

BAD_INPUT, INFEASIBLE = 2, 3


def main(arguments: Sequence[str]) -> int:
    args = build_parser().parse_args(arguments)
    args.typed = shlex.join(["fleetopt", *arguments])
    try:
        with reporting():
            prepare(args.command)
            values, text = args.run(args)
    except InputError as error:
        return _fail(BAD_INPUT, *error.problems)
    except InfeasibleError as error:
        if args.json:
            found = {"message": str(error), "lowest_bound": error.lowest_bound}
            print(json.dumps({"status": "infeasible", **found}))
        return _fail(INFEASIBLE, str(error))
    except OSError as error:
        return _fail(BAD_INPUT, f"{error.filename or 'A file'}: {error.strerror or error}.")
    except MemoryError:
        return _fail(
            BAD_INPUT, "Out of memory. Give fewer days or stations, or a coarser --interval."
        )
    print(json.dumps(values, allow_nan=False) if args.json else text)
    return 0


def run() -> None:
    """`main` as a process."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    stop_promptly()
    try:
        status = main(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _fail(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    gc.freeze()  # spares a last, long sweep over every object
    sys.exit(status)


def _fail(status: int, *lines: str) -> int:
    print("\n".join(map(printable, lines)), file=sys.stderr)
    return status
