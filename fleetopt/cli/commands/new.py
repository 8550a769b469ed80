"""Copy a shipped instance, to edit."""

from argparse import Namespace

import fleetopt
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "example",
        metavar="EXAMPLE",
        help="two-stations, commuter, symmetric, growth, stadium, tight-kerb, fixed-fleet, "
        "car-sharing or vans",
    )
    parser.add_argument("folder", metavar="DIR", help="a new folder")


def run(args: Namespace) -> Output:
    fleetopt.copy_example(args.example, args.folder)
    return {"folder": args.folder}, f"{wrote(args.folder)} Its README.md says what to try."
