"""The options of every command that fits an instance to trip files."""

from argparse import Namespace
from typing import Any

from fleetopt.cli import trip_options
from fleetopt.cli.options import Parser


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
