"""Plan the vans' tours for the next hours, or for the reset."""

from argparse import Namespace
from pathlib import Path

import fleetopt
from fleetopt.cli import inputs, list_options, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("stock", metavar="STOCK", help="what stands where: a GBFS status file, or a design")
    add("--at", metavar="HH:MM", help="when the vans leave the depot")
    add("--to", metavar="DESIGN.csv", help="reset the stations to this design's vehicles")
    add("--minutes", type=float, metavar="M", help="each van's time (120; for a reset, any)")
    add(
        "--vans",
        type=options.whole,
        metavar="N",
        help="vans from 6 to 21 (the instance's shifts); for a reset, at most so many (any)",
    )
    add("--out", metavar="STOPS.csv", help="the stops, as .csv, .geojson or a printable .html")
    add("--scenario", metavar="NAME", help="one of instance.toml's scenarios")
    list_options.add_arguments(parser)
    list_options.add_encoding(parser)


def run(args: Namespace) -> Output:
    from fleetopt.files.writing import refuse_table_name
    from fleetopt.vans.dispatch_result import PAGE_SUFFIXES

    if args.out is not None:
        refuse_table_name(args.out)
        inputs.protect(args, args.stock, args.to, args.stations)
    chosen = {key: getattr(args, key) for key in ("at", "to", "minutes", "vans")}
    instance, stations = inputs.instance(args), list_options.read(args)
    result = fleetopt.dispatch(instance, args.stock, stations=stations, **chosen)
    if args.out is None:
        return result.to_dict(), result.summary()
    if Path(args.out).suffix.lower() in PAGE_SUFFIXES:
        fleetopt.write_tour_sheets(result, args.out)
    else:
        result.write(args.out)
    return result.to_dict(), f"{result.summary()}\n{wrote(args.out)}"
