"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

import argparse
import re
from typing import Any, NoReturn

from fleetopt.core.version import __version__
from fleetopt.core.words import printable

Parser = argparse.ArgumentParser
_MODELS = ("poisson", "observed")
_METHODS = ("exact", "heuristic", "equal")


class _Parser(Parser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}\nSee `{self.prog} --help`.\n")


def build_parser() -> Parser:
    parser = _Parser(
        prog="fleetopt",
        description="How many vehicles and docks each station of a sharing system needs.",
        epilog="Exit status: 0 done, 2 bad input, 3 no design meets the limits.",
    )
    parser.add_argument("--version", action="version", version=f"fleetopt {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add in (_plan, _fit, _rebalance, _solve, _compare, _evaluate, _backtest, _sweep, _report,
                _today, _new, _generate, _sample):  # fmt: skip
        command = commands.add_parser(add.__name__[1:], help=add.__doc__, description=add.__doc__)
        add(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _plan(parser: Parser) -> None:
    """Go from trip files to a design and a report."""
    _fit(parser)
    _budget(parser)
    parser.add_argument("--model", choices=_MODELS, help="default: observed, given enough days")


def _fit(parser: Parser) -> None:
    """Fit an instance to trip files."""
    _fitting(parser)
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--stations", metavar="FILE", help="GBFS station_information, or a table")
    parser.add_argument("--name", help="the instance's name")


def _rebalance(parser: Parser) -> None:
    """Write an instance again, with a plan for moving vehicles."""
    _instance(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="DIR", help="the folder to write")
    add("--every", type=float, default=60, metavar="MINUTES", help="between departures (60)")
    add("--max-moves", type=int, metavar="N", help="move at most N vehicles, where they save most")
    add("--hours", type=_hours, metavar="FROM-TO", help="working hours, such as 6-22 or 6:30-14:30")


def _solve(parser: Parser) -> None:
    """Choose every station's vehicles and docks."""
    _instance(parser)
    _budget(parser)
    add = parser.add_argument
    add("--method", choices=_METHODS, default="exact", help="default: exact")
    add("--objective", choices=("cost", "lost-trips"), default="cost", help="default: cost")
    add("--time-limit", type=float, metavar="SECONDS", help="then return the best design so far")
    add("--gap", type=float, metavar="SHARE", help="stop this close to the bound; 0: prove it")
    add("--out", metavar="DESIGN.csv", help="write the design, as .csv or .geojson")


def _compare(parser: Parser) -> None:
    """Set the exact, heuristic and equal designs side by side."""
    _instance(parser)
    _budgets(parser)


def _evaluate(parser: Parser) -> None:
    """Check any design: by the bound, the coupled chain, simulation or real days."""
    _instance(parser)
    add = parser.add_argument
    add("design", metavar="DESIGN.csv", help="station, vehicles, docks; or a GBFS station_status")
    add("--simulate", type=int, metavar="RUNS", help="simulate the whole system")
    add("--seed", type=int, default=0, metavar="N", help="of the simulation (0)")
    add("--coupled", action="store_true", help="solve the exact chain; small, instant systems")
    add("--trips", action="extend", nargs="+", metavar="FILE", help="replay these trip files")
    add("--partial", action="store_true", help="leave out stations that the design lacks")
    _reading(parser)


def _backtest(parser: Parser) -> None:
    """Design from some days, and replay on others."""
    _fitting(parser)
    _budgets(parser)
    add = parser.add_argument
    add("--model", action="append", choices=_MODELS, help="default: both")
    add("--train-days", type=int, metavar="N", help="days to fit on (40, or fewer in short files)")
    add("--test-days", type=int, metavar="N", help="days to replay, and to move on by (10)")
    add("--folds", type=int, metavar="N", help="folds of whole weeks, in place of forward in time")


def _sweep(parser: Parser) -> None:
    """Solve a grid of scenarios, budgets and methods."""
    _instance(parser, several_scenarios=True)
    _budgets(parser)
    add = parser.add_argument
    add("--method", action="append", choices=_METHODS, help="repeatable; default: all three")
    add("--out", metavar="TABLE.csv", help="save each row as it is done; resume from this file")
    add("--workers", type=int, metavar="N", help="local processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _report(parser: Parser) -> None:
    """Write a single HTML page about a design."""
    _instance(parser)
    _budget(parser)
    parser.add_argument("--out", required=True, metavar="FILE.html", help="the page to write")
    parser.add_argument("--design", metavar="DESIGN.csv", help="default: the exact design")
    parser.add_argument("--partial", action="store_true", help="leave out stations that it lacks")


def _today(parser: Parser) -> None:
    """Turn a GBFS station_status file into a design."""
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("status", metavar="STATUS.json", help="a GBFS station_status file")
    add("--stations", metavar="FILE", help="its station_information, unless `fit` was given it")
    add("--out", required=True, metavar="DESIGN.csv", help="the design to write")


def _new(parser: Parser) -> None:
    """Copy a shipped instance, to edit."""
    parser.add_argument(
        "example",
        metavar="EXAMPLE",
        help="two-stations, commuter, symmetric, growth, stadium, tight-kerb, fixed-fleet or "
        "car-sharing",
    )
    parser.add_argument("folder", metavar="DIR", help="a new folder")


def _generate(parser: Parser) -> None:
    """Invent a city of any size."""
    parser.add_argument("size", type=int, metavar="STATIONS", help="how many stations")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write")


def _sample(parser: Parser) -> None:
    """Draw a trip file from an instance's demand."""
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("--days", type=int, default=60, metavar="N", help="default: 60")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--day-spread", type=float, default=0, metavar="SD", help="of a factor on each whole day")
    add("--out", required=True, metavar="TRIPS.csv", help="the file to write")


def _instance(parser: Parser, several_scenarios: bool = False) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("--model", choices=_MODELS, help="default: the instance's")
    if several_scenarios:
        add("--scenario", action="append", metavar="NAME", help="repeatable; default: base and all")
    else:
        add("--scenario", metavar="NAME", help="one of instance.toml's scenarios")


def _budget(parser: Parser) -> None:
    parser.add_argument("--budget", type=float, metavar="Z", help="accepted failure probability")


def _budgets(parser: Parser) -> None:
    parser.add_argument(
        "--budget",
        type=float,
        action="append",
        metavar="Z",
        help="accepted failure probability; repeatable",
    )


def _fitting(parser: Parser) -> None:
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
    _reading(parser)


def _reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading trip files")
    add = group.add_argument
    add("--from", dest="first", metavar="DATE", help="the first day to use, like 2016-05-02")
    add("--to", dest="last", metavar="DATE", help="the last day to use")
    add("--timezone", metavar="ZONE", help="the city's, like Europe/Oslo; needed for UTC times")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where a file cannot tell")
    add("--duration-unit", choices=("ms", "seconds", "minutes", "hours"), help="likewise")
    for flag, kind, form, text in (
        ("--skip-date", str, "DATE", "leave out a day, such as a holiday"),
        ("--column", _pair, "ROLE=HEADER", "name a column that is not recognised"),
        ("--exclude", str, "STATION", "drop a station's trips, by id or name; * is any text"),
        ("--exclude-rows", _pair, "HEADER=VALUE", "drop the rows with this value"),
    ):
        add(flag, type=kind, action="append", default=[], metavar=form, help=f"{text}; repeatable")


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" has no "=". Write it like origin="From".')
    return key.strip(), value.strip()


def _hours(text: str) -> tuple[float, float]:
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?", text)
    if not match:
        raise argparse.ArgumentTypeError(f'"{text}" is not like 6-22 or 6:30-14:30.')
    first, past_first, last, past_last = (int(part or 0) for part in match.groups())
    return first + past_first / 60, last + past_last / 60
