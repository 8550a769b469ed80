"""Draw a trip file from an instance's demand."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.words import counted


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("--scenario", metavar="NAME", help="one of instance.toml's scenarios")
    add("--days", type=options.whole, default=60, metavar="N", help="default: 60")
    add("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    add("--day-spread", type=float, default=0, metavar="SD", help="of a factor on each whole day")
    add("--out", required=True, metavar="TRIPS.csv", help="the file to write")


def run(args: Namespace) -> Output:
    from fleetopt.files.writing import write_file

    inputs.protect(args)
    instance = inputs.instance(args)
    trips = fleetopt.sample_trips(instance, args.days, seed=args.seed, day_spread=args.day_spread)
    write_file(args.out, trips)
    return {"trips": len(trips)}, f"Drew {counted(len(trips), 'trip')}. {wrote(args.out)}"
