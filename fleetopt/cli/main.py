"""Run the `fleetopt` command, and turn errors into messages and an exit status."""

import gc
import importlib
import io
import json
import os
import sys
from collections.abc import Sequence

from fleetopt.cli.arguments import build_parser, flags_by_command
from fleetopt.cli.interrupts import INTERRUPTED, stop_promptly
from fleetopt.cli.startup import prepare
from fleetopt.cli.unused import unused_flags
from fleetopt.core.addresses import header_values, without_keys
from fleetopt.core.errors import InfeasibleError, InputError, SolverError
from fleetopt.core.messages import Message, for_flags
from fleetopt.core.progress import warn
from fleetopt.core.reporter import reporting
from fleetopt.core.words import printable

NO_ANSWER, BAD_INPUT, INFEASIBLE = 1, 2, 3


def main(arguments: Sequence[str]) -> int:
    parser = build_parser(header_values(arguments))
    args = parser.parse_args(arguments)
    args.typed = ["fleetopt", *arguments]
    flags = flags_by_command(parser)[args.command]

    def fail(status: int, *problems: str) -> int:
        return _fail(status, *(for_flags(problem, flags) for problem in problems))

    try:
        with reporting(flags):
            for line in unused_flags(args):
                warn(line)
            prepare()
            commands = importlib.import_module("fleetopt.cli.commands")  # slow, so not for --help
            values, text = getattr(commands, args.command)(args)
    except InputError as error:
        return fail(BAD_INPUT, *error.problems)
    except InfeasibleError as error:
        if args.json:
            print(json.dumps(error.to_dict() | {"message": for_flags(error.message, flags)}))
        return fail(INFEASIBLE, error.message)
    except (SolverError, TimeoutError) as error:
        return fail(NO_ANSWER, str(error))
    except OSError as error:
        return fail(BAD_INPUT, f"{error.filename or 'A file'}: {error.strerror or error}.")
    except MemoryError:
        cause = "Out of memory. Give fewer days or stations."
        return fail(BAD_INPUT, Message(cause, "A longer --interval helps too."))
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
    print("\n".join(printable(without_keys(line)) for line in lines), file=sys.stderr)
    return status
