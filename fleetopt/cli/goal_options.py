"""The options that say which question is asked: of a share of riders, with a fleet, with vans."""

from argparse import Namespace
from typing import Any

from fleetopt.cli import options
from fleetopt.cli.options import Parser

_MEANS = {
    "--vehicles": "the whole fleet; docks then stay as they are",
    "--add-vehicles": "so many more than today's fleet",
    "--add-docks": "docks that may be added",
    "--move-docks": "docks that may be moved",
}
_KEYWORDS = ("budget", "service", "vehicles", "add_vehicles", "add_docks", "move_docks", "vans")


def add_arguments(parser: Parser) -> None:
    """For a command that asks one question."""
    options.budget(parser)
    service(parser)
    means(parser)
    options.vans(parser)


def service(parser: Parser, repeatable: bool = False) -> None:
    about = "the share of riders to serve, such as 0.95"
    _add(parser, "--service", about, repeatable, type=float, metavar="S")


def means(parser: Parser, repeatable: bool = False) -> None:
    for flag, about in _MEANS.items():
        _add(parser, flag, about, repeatable, type=options.whole, metavar="N")


def chosen(args: Namespace) -> dict[str, Any]:
    """The keywords of `solve` and `ask` that `add_arguments` stands for."""
    return {key: getattr(args, key) for key in _KEYWORDS}


def _add(parser: Parser, flag: str, about: str, repeatable: bool, **kind: Any) -> None:
    if repeatable:
        parser.add_argument(flag, action="append", help=f"{about}; repeatable", **kind)
    else:
        parser.add_argument(flag, help=about, **kind)
