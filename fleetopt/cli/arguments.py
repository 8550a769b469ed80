"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

import importlib
from typing import Any, NoReturn

from fleetopt.cli.options import Parser
from fleetopt.core.version import __version__
from fleetopt.core.words import printable

# In the order of --help: planning, then running a system, then trying things out.
_COMMANDS = (
    *("plan", "fit", "solve", "compare", "evaluate", "backtest", "sweep", "report"),
    *("dispatch", "rebalance", "availability", "today"),
    *("new", "generate", "sample"),
)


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
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"fleetopt.cli.commands.{name}")
        command = choices.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(run=module.run)
    return parser


def flags_by_command(parser: Parser) -> dict[str, set[str]]:
    [commands] = [action for action in parser._actions if action.dest == "command"]
    assert isinstance(commands.choices, dict)
    return {
        name: {flag for action in command._actions for flag in action.option_strings}
        for name, command in commands.choices.items()
    }
