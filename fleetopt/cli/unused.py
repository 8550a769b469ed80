"""Name the flags that were given, but that the rest of the command line leaves without effect."""

from argparse import Namespace
from collections.abc import Iterator

from fleetopt.cli import flags
from fleetopt.core.addresses import is_address

_DATES = ("--from", "--to", "--skip-date")  # these choose among the instance's own days too
_WITHOUT_MONEY = ("dispatch", "targets", "today", "sample")


def unused_flags(args: Namespace) -> Iterator[str]:
    typed = {word.partition("=")[0] for word in args.typed}
    for names, is_idle, reason in _rules(args, typed):
        if is_idle and (given := [name for name in names if name in typed]):
            yield f"Not used {reason}: {', '.join(given)}."


def _rules(args: Namespace, typed: set[str]) -> list[tuple[list[str], bool, str]]:
    """Some flags, whether they have no effect here, and why."""
    command = args.command
    of_trip_files = [flag.name for flag in flags.READING_TRIPS if flag.name not in _DATES]
    only_replays = bool(typed & {"--trips", "--last-days", *_DATES}) and "--simulate" not in typed
    asks_for_riders = bool(typed & {"--service", "--max-lost-trips"}) and "--budget" not in typed
    is_rule_of_thumb = getattr(args, "method", None) in ("heuristic", "equal")
    values = (word.partition("=")[2] if word[:2] == "--" else word for word in args.typed)
    has_address = any(map(is_address, values))
    return [
        (of_trip_files, command == "evaluate" and "--trips" not in typed, "without --trips"),
        (["--seed"], command == "evaluate" and only_replays, "without --simulate"),
        (["--partial"], command == "report" and "--design" not in typed, "without --design"),
        (["--model"], command == "rebalance" and "--max-moves" not in typed, "without --max-moves"),
        (
            ["--model"],
            command in ("solve", "compare", "sweep", "backtest") and asks_for_riders,
            "without a failure budget",
        ),
        (["--gap"], is_rule_of_thumb, "by a rule of thumb"),
        (["--workers"], "--scheduler" in typed, "on a cluster"),
        (["--costs"], command in _WITHOUT_MONEY, f"by `{command}`, which no price changes"),
        (["--header"], not has_address, "without a feed's address"),
    ]
