"""The options that say how to read trip files."""

from argparse import Namespace

import fleetopt
from fleetopt.cli.options import Parser, pair


def add_arguments(parser: Parser) -> None:
    group = parser.add_argument_group("reading trip files")
    add = group.add_argument
    add("--from", dest="first", metavar="DATE", help="the first day to use, like 2016-05-02")
    add("--to", dest="last", metavar="DATE", help="the last day to use")
    add("--timezone", metavar="ZONE", help="the city's, like Europe/Oslo; needed for UTC times")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where a file cannot tell")
    add("--duration-unit", choices=("ms", "seconds", "minutes", "hours"), help="likewise")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, like cp949 or cp1250")
    for flag, kind, form, text in (
        ("--skip-date", str, "DATE", "leave out a day, such as a holiday"),
        ("--column", pair, "ROLE=HEADER", "name a role's column, or its position from 1"),
        ("--exclude", str, "STATION", "drop a station's trips, by id or name; * is any text"),
        ("--exclude-rows", pair, "HEADER=VALUE", "drop the rows with this value"),
    ):
        add(flag, type=kind, action="append", default=[], metavar=form, help=f"{text}; repeatable")


def read(args: Namespace) -> "fleetopt.Trips":
    options = ("timezone", "date_order", "duration_unit", "encoding", "exclude", "exclude_rows")
    return fleetopt.read_trips(
        args.trips, columns=dict(args.column), **{key: getattr(args, key) for key in options}
    )
