"""Put the account of a fit into sentences."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.records import station_label
from fleetopt.core.words import columns_taken, counted, percent, printable, quoted, some
from fleetopt.fitting.fleet import MORNING_HOUR

_UNMATCHED_SHOWN = 20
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
    if by_kind := account.get("days_by_kind"):
        lines.append(f"Days by kind: {', '.join(f'{k} {n:,}' for k, n in by_kind.items())}.")
    for season in account.get("seasons", ()):
        seen = f"{season['trips_per_day']:,.0f} trips a day on {counted(season['days'], 'day')}"
        lines.append(
            f"  season {quoted(season['name'])}, {season['weeks']:.0f} weeks from "
            f"{season['start']}: {'closed' if season['closed'] else seen}"
        )
    lines += holiday_lines(account)
    if account["dockless_ends"]:
        lines.append(f"{counted(account['dockless_ends'], 'trip')} had a station at one end only.")
    lines += list_lines(account)
    lines += account.get("stock_log", {}).get("summary", [])
    lines += unserved_lines(account)
    if how := _FLEET_SOURCES.get(account.get("fleet_source", "")):
        lines.append(
            f"Today's fleet: about {counted(account['fleet'], 'vehicle')}, {how}. "
            "If you know better, change `fleet` in instance.toml."
        )
    return lines + _ebike_lines(account) + [f"Note: {note}" for note in account["notes"]]


def _ebike_lines(account: Mapping[str, Any]) -> list[str]:
    lines = []
    if types := account.get("vehicle_types"):
        told = [f"{quoted(name)} is {kind or 'not placed'}" for name, kind in types.items()]
        untyped = account["trips_without_type"]
        rest = f"; the type is unknown for {counted(untyped, 'trip')}" if untyped else ""
        lines.append(f"Types of vehicle: {', '.join(told[:_UNMATCHED_SHOWN])}{rest}.")
    if share := account.get("electric_share"):
        hint = "" if account["types_kept"] else " To plan for them, add [ebikes] to the settings."
        lines.append(f"E-bikes made {percent(share)} of the trips with a type.{hint}")
    if share := account.get("fleet_ebike_share"):
        source = account["fleet_ebike_share_source"]
        lines.append(f"By the {source}, {percent(share)} of the available fleet are e-bikes.")
    return lines


def holiday_lines(account: Mapping[str, Any]) -> list[str]:
    if not (holidays := account.get("holidays")):
        return []
    first, last = account["first_day"], account["last_day"]
    observed = [f"{h['date']} {h['name']}".strip() for h in holidays if first <= h["date"] <= last]
    later = [holiday["date"] for holiday in holidays if holiday["date"] > last]
    line = f"Holidays, which count with {' and '.join(account['weekend'])}: "
    line += "; ".join(observed) or "none in these days"
    ahead = f" instance.toml lists {len(later):,} more, up to {later[-1]}." if later else ""
    return [f"{line}.{ahead}"]


def list_lines(account: Mapping[str, Any]) -> list[str]:
    """What the account of a fit says about its station list, if it had one."""
    if "matched" not in account:
        return []
    ids = account["unmatched"]
    names = account.get("unmatched_names", ids)
    labels = [station_label({"station": i, "name": n}) for i, n in zip(ids, names, strict=True)]
    lines = [
        f"Station list: {account['matched']:,} matched, mainly on {quoted(account['list_key'])}; "
        f"{account['listed_without_trips']:,} listed without trips; "
        + (
            f"{len(ids):,} unmatched: {some(labels, _UNMATCHED_SHOWN)}."
            if ids
            else "none unmatched."
        )
    ]
    if columns := account.get("list_columns"):
        lines.append(columns_taken("the list", columns))
    return [printable(line) for line in lines]


def outside_lines(account: Mapping[str, Any]) -> list[str]:
    """In short, what the notes of a fit say about ends that are no station of the system."""
    labels = list(map(station_label, account.get("outside", ())))
    return [printable(f"Left out, as no stations of the system: {some(labels)}.")] if labels else []


def unserved_lines(account: Mapping[str, Any]) -> list[str]:
    """What the account of a fit says about riders turned away, if it had a stock log."""
    if "stock_log" not in account:
        return []
    log, riders = account["stock_log"], account["unserved_trips"]
    lines = [
        f"The stock log watched {counted(log['stations'], 'station')} of the trips on "
        f"{counted(log['days'], 'day')}. They stood empty "
        f"{percent(log['empty_share'])} of the time."
    ]
    if not riders:
        return [*lines, "No rider was turned away, so demand is as the trips show it."]
    worst = [
        f"{station_label(s)}: {s['unserved_trips']:,.1f}" for s in account["unserved_by_station"]
    ]
    served = account["trips_used"] / account["days"]
    return [
        *lines,
        f"Riders turned away: {riders:,.1f} a day, which demand.csv adds to the {served:,.1f} "
        "trips. It is an upper estimate, as a rider who walked to another station counts twice.",
        f"Most of them, a day: {some(worst)}.",
    ]
