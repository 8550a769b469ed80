"""The account of a fit, in words."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.fitting.joining import list_lines
from fleetopt.fitting.unserved.account import unserved_lines
from fleetopt.fitting.unserved.mornings import MORNING_HOUR

_FLEET_SOURCES = {
    "vehicle ids": "an estimate from the vehicle ids of the latest trips",
    "stock log": f"as the stock log has it at {MORNING_HOUR}:00 on a usual morning",
}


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
    lines += list_lines(account)
    lines += account.get("stock_log", {}).get("summary", [])
    lines += unserved_lines(account) + fleet_lines(account)
    return lines + [f"Note: {note}" for note in account["notes"]]


def fleet_lines(account: Mapping[str, Any]) -> list[str]:
    how = _FLEET_SOURCES.get(account.get("fleet_source", ""))
    if how is None:
        return []
    return [
        f"Today's fleet: about {counted(account['fleet'], 'vehicle')}, {how}. "
        "If you know better, change `fleet` in instance.toml."
    ]
