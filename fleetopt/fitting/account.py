"""The account of a fit, in words."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.words import counted, printable, quoted, some


def account_lines(account: Mapping[str, Any]) -> list[str]:
    """Empty for an instance that `fit` did not make, or whose account has been edited to pieces."""
    try:
        return [printable(line) for line in _lines(account)]
    except (KeyError, TypeError, ValueError, AttributeError):
        return []


def _lines(account: Mapping[str, Any]) -> list[str]:
    files = account["files"]
    lines = [
        f"Read {counted(account['trips_read'], 'row')} from {counted(len(files), 'file')}, "
        f"and used {counted(account['trips_used'], 'trip')}.",
        *(f"  dropped, {reason}: {count:,}" for reason, count in account["dropped"].items()),
    ]
    layouts: dict[str, list[str]] = {}
    for file in files:
        taken = ", ".join(f"{role} = {quoted(header)}" for role, header in file["columns"].items())
        layouts.setdefault(taken, []).append(file["file"])
    for taken, names in layouts.items():
        where = "" if len(layouts) == 1 else f" in {some(names, 2)}"
        lines.append(f"Columns{where}: {taken}.")
    lines.append(
        f"Found {counted(account['stations'], 'station')} and {counted(account['days'], 'day')} "
        f"({account['kind_of_day']}, {account['first_day']} to {account['last_day']}). "
        f"Model: {account['model']}."
    )
    if account["dockless_ends"]:
        lines.append(f"{counted(account['dockless_ends'], 'trip')} had a station at one end only.")
    if "matched" in account:
        unmatched = account["unmatched"]
        lines.append(
            f"Station list: {account['matched']:,} matched, mainly on "
            f"{quoted(account['list_key'])}; "
            f"{account['listed_without_trips']:,} listed without trips; "
            + (
                f"{len(unmatched):,} unmatched: {some(unmatched)}."
                if unmatched
                else "none unmatched."
            )
        )
    return lines + [f"Note: {note}" for note in account["notes"]]
