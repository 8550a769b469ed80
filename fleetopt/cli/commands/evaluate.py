"""Check any design: by the bound, the coupled chain, simulation or real days."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options, trip_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    add = parser.add_argument
    add("design", metavar="DESIGN.csv", help="station, vehicles, docks; or a GBFS station_status")
    add("--simulate", type=options.whole, metavar="RUNS", help="simulate the whole system")
    add("--seed", type=options.whole, default=0, metavar="N", help="of the simulation (0)")
    add("--coupled", action="store_true", help="solve the exact chain; small, instant systems")
    add("--trips", action="extend", nargs="+", metavar="FILE", help="replay these trip files")
    add("--partial", action="store_true", help="leave out stations that the design lacks")
    trip_options.add_arguments(parser)


def run(args: Namespace) -> Output:
    instance, trips = inputs.instance(args), None
    if args.trips:
        args.timezone = args.timezone or instance.settings.timezone
        trips = trip_options.read(args).select("all", args.first, args.last, args.skip_date)
    chosen = {
        key: getattr(args, key) for key in ("model", "simulate", "seed", "coupled", "partial")
    }
    result = fleetopt.evaluate(instance, args.design, trips=trips, **chosen)
    return result.to_dict(), result.summary()
