"""Invent a city of any size."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    parser.add_argument("size", type=options.whole, metavar="STATIONS", help="how many stations")
    parser.add_argument("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write")


def run(args: Namespace) -> Output:
    fleetopt.write_instance(fleetopt.generate_city(args.size, seed=args.seed), args.out)
    return {"folder": args.out, "stations": args.size}, wrote(args.out)
