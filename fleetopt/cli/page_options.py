"""The options of the commands that write the report."""

import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from fleetopt.cli import goal_options
from fleetopt.cli.options import Parser


def add_arguments(parser: Parser) -> None:
    goal_options.add_arguments(parser)
    add = parser.add_argument
    add("--status", metavar="STATUS.json", help="a GBFS status file: where today's fleet stands")
    add("--tiles", metavar="URL", help="the map's streets: .../{z}/{x}/{y}.png or a MapLibre style")
    add("--tiles-credit", metavar="TEXT", help="the credit that those tiles ask for")


def chosen(args: Namespace) -> dict[str, Any]:
    keys = ("model", "status", "tiles", "tiles_credit")
    page = {key: getattr(args, key) for key in keys}
    return goal_options.chosen(args) | page | {"command": shlex.join(map(_bare, args.typed))}


def _bare(argument: str) -> str:
    """A path without its folders: the page gets sent on. Other arguments stay as typed."""
    flag, equals, value = argument.partition("=") if argument[:2] == "--" else ("", "", argument)
    path = Path(value)
    is_path = path.is_absolute() or os.path.isdir(path.parts[0] if path.parts else "")  # noqa: PTH112
    return flag + equals + (path.name or value) if is_path else argument
