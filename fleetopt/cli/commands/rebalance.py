"""Write an instance again, with a plan for moving vehicles."""

import argparse
from argparse import Namespace
from pathlib import Path

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.hours import parse_hours
from fleetopt.core.words import printable


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    inputs.add_out_folder(parser)
    add = parser.add_argument
    add("--every", type=float, default=60, metavar="MINUTES", help="between departures (60)")
    add(
        "--max-moves",
        type=options.whole,
        metavar="N",
        help="move at most N vehicles, where they save most",
    )
    add("--hours", type=_hours, metavar="FROM-TO", help="working hours, such as 6-22 or 6:30-14:30")


def run(args: Namespace) -> Output:
    from fleetopt.instance.folder import DISPATCH_FILE
    from fleetopt.instance.overwriting import rewrite_folder

    inputs.protect_folder(args, [args.instance, *inputs.instance_files(args)])
    result = fleetopt.rebalance(
        inputs.instance(args),
        every=args.every,
        max_moves=args.max_moves,
        hours=args.hours,
        model=args.model,
    )
    rewrite_folder(args.out, result.files(), overwrite=args.overwrite)
    moves = printable(str(Path(args.out, DISPATCH_FILE)))
    return result.to_dict(), f"{result.summary()}\n{wrote(args.out)} The move list is {moves}."


def _hours(text: str) -> tuple[float, float]:
    if (hours := parse_hours(text)) is None:
        raise argparse.ArgumentTypeError(f'"{text}" is not like 6-22 or 6:30-14:30.')
    return hours
