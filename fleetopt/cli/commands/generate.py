"""Invent a city of any size."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    parser.add_argument("size", type=options.whole, metavar="STATIONS", help="how many stations")
    parser.add_argument("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    inputs.add_out_folder(parser)


def run(args: Namespace) -> Output:
    inputs.protect_folder(args, [])
    inputs.write_instance(args, fleetopt.generate_city(args.size, seed=args.seed))
    return {"folder": args.out, "stations": args.size}, wrote(args.out)
