"""Options that several commands share, and the kinds of value that they take."""

import argparse

from fleetopt.core.words import quoted

Parser = argparse.ArgumentParser
MODELS = ("poisson", "observed")
METHODS = ("exact", "heuristic", "equal")
_LARGEST_WHOLE = 2**63 - 1  # what numpy's integers hold


def instance(parser: Parser, several_scenarios: bool = False) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("--model", choices=MODELS, help="default: the instance's")
    if several_scenarios:
        add("--scenario", action="append", metavar="NAME", help="repeatable; default: base and all")
    else:
        add("--scenario", metavar="NAME", help="one of instance.toml's scenarios")


def budget(parser: Parser) -> None:
    parser.add_argument("--budget", type=float, metavar="Z", help="accepted failure probability")


def budgets(parser: Parser) -> None:
    parser.add_argument(
        "--budget",
        type=float,
        action="append",
        metavar="Z",
        help="accepted failure probability; repeatable",
    )


def vans(parser: Parser) -> None:
    parser.add_argument(
        "--vans", type=whole, metavar="N", help="vans from 6 to 21; default: the instance's shifts"
    )


def pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" has no "=". Write it like origin="From".')
    return key.strip(), value.strip()


def whole(text: str) -> int:
    try:
        number = int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number.") from None
    if abs(number) > _LARGEST_WHOLE:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is too large. Give a smaller number.")
    return number
