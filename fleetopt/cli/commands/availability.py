"""Tell from a stock log how long stations stood empty or full."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import list_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("logs", nargs="+", metavar="LOG", help="GBFS status files, folders, archives or tables")
    add("--out", metavar="FILE.csv", help="the stations' table to write, .csv or .geojson")
    add("--timezone", metavar="ZONE", help="the city's, like Europe/Oslo, for the hours of the day")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where a file cannot tell")
    list_options.add_arguments(parser)
    list_options.add_log_columns(parser)
    list_options.add_encoding(parser)


def run(args: Namespace) -> Output:
    from fleetopt.files.sources import as_paths
    from fleetopt.files.writing import refuse_overwriting, refuse_table_name

    if args.out:
        refuse_table_name(args.out)
        given = as_paths(args.logs)
        inside = [file for path in given for file in path.rglob("*")]
        refuse_overwriting([args.out], [*given, *inside, args.stations])
    listed = list_options.read(args)
    result = fleetopt.availability(list_options.read_log(args, args.logs), stations=listed)
    if not args.out:
        return result.to_dict(), result.summary()
    result.write(args.out)
    return result.to_dict(), f"{result.summary()}\n{wrote(args.out)}"
