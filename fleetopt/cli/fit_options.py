"""The options of every command that fits an instance to trip files."""

from argparse import Namespace
from typing import Any

from fleetopt.cli import list_options, trip_options
from fleetopt.cli.options import Parser
from fleetopt.core.errors import InputError


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("trips", nargs="+", metavar="TRIPS", help="trip files, archives or folders")
    add(
        "--days",
        choices=("weekdays", "weekends", "all"),
        default="weekdays",
        help="default: weekdays",
    )
    add("--interval", type=float, default=60, metavar="MINUTES", help="of each demand rate (60)")
    add("--travel-step", type=float, default=5, metavar="MINUTES", help="travel times round to (5)")
    trip_options.add_arguments(parser)


def chosen(args: Namespace) -> dict[str, Any]:
    options = ("days", "first", "last", "interval", "travel_step")
    return {key: getattr(args, key) for key in options} | {"skip_dates": args.skip_date}


def add_sources(parser: Parser) -> None:
    """What a fit that is kept takes besides the trips."""
    list_options.add_arguments(parser)
    parser.add_argument(
        "--stock-log",
        nargs="+",
        action="extend",
        default=[],
        metavar="LOG",
        help="GBFS status snapshots or a table of them, to count the riders turned away",
    )
    list_options.add_log_columns(parser)
    parser.add_argument("--name", help="the instance's name")


def input_paths(args: Namespace) -> list[str | None]:
    return [*args.trips, args.stations, *args.stock_log]


def sources(args: Namespace) -> dict[str, Any]:
    """The station list and the stock log, read, and the name: as keywords of `fit`."""
    if args.log_column and not args.stock_log:
        raise InputError("--log-column describes a stock log. Give it with --stock-log.")
    return {
        "stations": list_options.read(args),
        "stock_log": list_options.read_log(args, args.stock_log) if args.stock_log else None,
        "name": args.name,
    }
