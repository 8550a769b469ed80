"""The options that say how to read station lists and stock logs."""

from argparse import Namespace
from typing import TYPE_CHECKING

from fleetopt.cli.options import Parser, pair

if TYPE_CHECKING:
    from fleetopt.inputs.logs.stock_log import StockLog
    from fleetopt.inputs.stations.station_list import StationList


def add_arguments(parser: Parser) -> None:
    parser.add_argument("--stations", metavar="FILE", help="GBFS station_information, or a table")
    _add_columns(parser, "--station-column", "the list's id, name, lat, lon or docks")


def add_log_columns(parser: Parser) -> None:
    _add_columns(parser, "--log-column", "the log's time, station, vehicles or free_docks")


def add_encoding(parser: Parser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of text that is not UTF-8, like cp949")


def read(args: Namespace) -> "StationList | None":
    from fleetopt.core.errors import InputError
    from fleetopt.inputs.stations.station_list import read_station_list

    if args.stations is None:
        if args.station_column:
            raise InputError("--station-column describes a station list. Give it with --stations.")
        return None
    columns = dict(args.station_column)
    return read_station_list(args.stations, columns=columns, encoding=args.encoding)


def read_log(args: Namespace, paths: list[str]) -> "StockLog":
    from fleetopt.inputs.logs.reading import read_stock_log

    options = {key: getattr(args, key) for key in ("timezone", "date_order", "encoding")}
    return read_stock_log(paths, columns=dict(args.log_column), **options)


def _add_columns(parser: Parser, flag: str, roles: str) -> None:
    text = f"name {roles} column; repeatable"
    parser.add_argument(
        flag, type=pair, action="append", default=[], metavar="ROLE=HEADER", help=text
    )
