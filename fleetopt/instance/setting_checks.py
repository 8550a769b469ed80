"""Check the settings and each scenario, first alone and then against the tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import did_you_mean, printable, quoted, some
from fleetopt.files.numbers import are_neither_yes_nor_no
from fleetopt.files.reading import Sheet
from fleetopt.instance.allowed import SWITCH, TEXT, is_number
from fleetopt.instance.columns import unknown_station
from fleetopt.instance.ebikes import electric_share
from fleetopt.instance.settings import (
    FORMATS,
    Settings,
    allowed_in,
    filled_in,
    merged,
    valid_values,
)
from fleetopt.instance.tables import TABLES
from fleetopt.instance.unlimited import is_unlimited
from fleetopt.instance.week import (
    Week,
    day_numbers,
    faults_of_kinds,
    tidied_kinds,
    unusual_weekdays,
)
from fleetopt.instance.year import Year, faults_of_seasons
from fleetopt.instance.zones import zone_members

Values = Mapping[str, Any]


def checked_settings(values: Values, name: str, problems: list[str]) -> Settings:
    """The settings, with defaults in place of the faulty ones, which are added to `problems`."""
    values = dict(values)
    version = values.pop("format", FORMATS[0])
    if is_number(version) and version > FORMATS[-1]:
        raise InputError(
            f"{name}: format {version} is newer than this fleetopt reads (format {FORMATS[-1]}). "
            "Upgrade fleetopt."
        )
    if version not in FORMATS or isinstance(version, bool):
        problems.append(f"{name}: format is {quoted(version)}. Write format = {FORMATS[0]}.")
    scenarios = values.pop("scenarios", {})
    if not _holds_only_sections(scenarios):
        problems.append(f"{name}: write each scenario as a table, under [scenarios.NAME].")
        scenarios = {}
    if values.pop("stations", None) is not None:
        problems.append(f"{name}: stations belong in stations.csv, or in a scenario.")
    valid = valid_values(values, allowed_in(Settings), f"{name}: ", problems)
    scenarios = {
        title: _checked_scenario(changes, f"{name}: scenarios.{printable(title)}.", problems)
        for title, changes in scenarios.items()
    }
    return replace(filled_in(Settings, valid), scenarios=scenarios)


def _checked_scenario(changes: Values, where: str, problems: list[str]) -> Values:
    """A scenario takes any setting, and under `stations` some cells for each id."""
    settings = {key: value for key, value in changes.items() if key != "stations"}
    valid = valid_values(settings, allowed_in(Settings), where, problems)
    if "stations" in changes:
        valid["stations"] = checked_cells(changes["stations"], f"{where}stations", problems)
    return {key: valid[key] for key in changes if key in valid}


def checked_cells(stations: Any, where: str, problems: list[str]) -> Values:
    """Some cells of stations.csv for each station."""
    if not _holds_only_sections(stations):
        problems.append(f"{where}: write each under [{where.rpartition(': ')[2]}.ID].")
        return {}
    cells = {column.name: column.allowed for column in TABLES["stations"].columns[1:]}
    cells |= {"zone": TEXT, "charging": SWITCH}
    return valid_values(stations, dict.fromkeys(stations, cells), f"{where}.", problems)


def _holds_only_sections(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(v, Mapping) for v in value.values())


def changed_stations(stations: pd.DataFrame, changes: Mapping[str, Values]) -> pd.DataFrame:
    """The stations with a scenario's cells, by id and column. An unknown id adds a row."""
    ids = pd.Index(list(dict.fromkeys([*stations["station"], *changes])), dtype="str")
    frame = stations.set_axis(stations["station"].tolist()).reindex(ids).assign(station=ids)
    for station, cells in changes.items():
        for column, value in cells.items():
            text = ("yes" if value else "") if isinstance(value, bool) else value
            frame.loc[station, column] = text
    return frame


def check_against_tables(
    settings: Settings,
    frames: Mapping[str, pd.DataFrame],
    account: Values,
    name: str,
    problems: list[str],
) -> None:
    base = settings.to_dict()
    scenarios = {f"scenarios.{printable(title)}.": s for title, s in settings.scenarios.items()}
    for section, values in {"": base, **scenarios}.items():
        where, stations = f"{name}: {section}", frames["stations"]
        if "stations" in values:
            changed = Sheet(f"{where}stations", changed_stations(stations, values["stations"]))
            stations = TABLES["stations"].checked(changed, {}, problems)
        in_force = merged(base, values)
        faults = list(_faults(values, in_force, stations, "history" in frames))
        if values.keys() & {"zones", "stations"}:
            zone_members(in_force.get("zones", {}), stations, faults)
        if "costs" in values:
            faults += faults_of_costs(in_force["costs"])
        if "kinds" in in_force and values.keys() & {"kinds", "horizon_min"}:
            faults += _faults_of_week(in_force, frames)
        if "kinds" in in_force and values.keys() & {"kinds", "vans"}:
            faults += _faults_of_shift_days(in_force)
        if values.keys() & {"seasons", "vans", "horizon_min"}:
            faults += _faults_of_year(in_force, frames)
        if "ebikes" in values and not _knows_ebikes(in_force["ebikes"], frames, account):
            faults.append(
                "ebikes has no share, and no trip has a type of vehicle. Give the fleet's, like "
                "share = 0.5, or fit trips with types (--column vehicle_type=NAME)."
            )
        problems.extend(where + fault for fault in faults)


def _knows_ebikes(ebikes: Values, frames: Mapping[str, pd.DataFrame], account: Values) -> bool:
    is_given = "share" in ebikes or bool(account.get("fleet_ebike_share"))
    return is_given or electric_share(frames, account) is not None


def faults_of_costs(costs: Values) -> Iterator[str]:
    tables = {key: value for key, value in costs.items() if isinstance(value, Mapping)}
    for key, price in tables.items():
        if "years" not in price and price.keys() & {"buy", "move", "site"}:
            yield f"costs.{key} has no years to spread its price over. Add them, like years = 5."
    dock = tables.get("dock", {})
    if costs.get("owned") == "paid" and dock.get("move", 0) > dock.get("buy", math.inf):
        yield 'costs.dock costs more to move than to buy. Lower move, or set owned = "replaced".'
    if "charging" in costs and "swap" not in costs:
        yield "costs.charging has no swaps to save. Give the price of one too, like swap = 8."
    yearly = ("van_hour", "van", "weeks", "owned", "rider", "ebike", "swap", "charging")
    in_money = [*tables, *(key for key in yearly if key in costs)]
    if in_money and "currency" not in costs:
        yield f'costs.{in_money[0]} is about money a year. Add a currency, like currency = "USD".'


def _faults_of_shift_days(in_force: Values) -> Iterator[str]:
    """A key of `shifts` is read without the kinds, which may have another weekend."""
    for shift in in_force.get("vans", {}).get("shifts", {}):
        days = shift.rpartition(": ")[2].rpartition(" ")[0]
        if own := unusual_weekdays(days, tidied_kinds(in_force["kinds"])):
            yield f"vans.shifts: {quoted(shift)} is unclear with these kinds. Write {own}."


def _faults_of_week(in_force: Values, frames: Mapping[str, pd.DataFrame]) -> list[str]:
    kinds = tidied_kinds(in_force["kinds"])
    if not kinds:
        return []
    if faults := list(faults_of_kinds(kinds)):
        return faults
    if (horizon := in_force["horizon_min"]) != DAY_MIN:
        return [f"horizon_min is {horizon:g}, and kinds are of whole days. Set it to {DAY_MIN}."]
    demand, history = frames.get("demand"), frames.get("history")
    named = set(demand["kind"].unique()) if demand is not None and "kind" in demand else set()
    for kind in sorted(named - {"", *kinds}):
        hint = did_you_mean(kind, kinds) or " Add it there, or correct demand.csv."
        faults.append(f"kinds lacks {quoted(kind)}, which demand.csv has rows for.{hint}")
    if history is not None and len(history):
        seen = Week(kinds).kinds_of(day_numbers(history["day"].cat.categories))
        faults += [
            f"kinds: {quoted(kind)} has no observed day in history.csv, and no row of its own in "
            "demand.csv. Fit trips that hold such a day, or give it rows, or remove the kind."
            for number, kind in enumerate(kinds)
            if number not in seen and kind not in named
        ]
    return faults


def _faults_of_year(in_force: Values, frames: Mapping[str, pd.DataFrame]) -> list[str]:
    year = Year(in_force.get("seasons", {}))
    if faults := list(faults_of_seasons(year.seasons)):
        return faults
    for shift in in_force.get("vans", {}).get("shifts", {}):
        if (name := shift.rpartition(": ")[0]) and name not in year.seasons:
            faults.append(f"vans.shifts: {quoted(name)} {year.unknown(name)}")
    demand, history = frames.get("demand"), frames.get("history")
    if not year.seasons or demand is None:
        return faults
    if (horizon := in_force["horizon_min"]) != DAY_MIN:
        return [f"horizon_min is {horizon:g}, and seasons are of whole days. Set it to {DAY_MIN}."]
    named = set(demand["season"].unique()) if "season" in demand else {""}
    for name in sorted(named - {"", *year.seasons}):
        faults.append(
            f"seasons: {quoted(name)}, which demand.csv has rows for, {year.unknown(name)}"
        )
    days = day_numbers([] if history is None else history["day"].cat.categories)
    known = {*named, *year.names_of(days)}
    return faults + [
        f"seasons: {quoted(name)} has no observed day in history.csv, and no row in demand.csv. "
        "Give it rows, or mark it closed, or remove it."
        for name in year.open_names
        if not known & {"", name}
    ]


def _faults(
    own: Values, in_force: Values, stations: pd.DataFrame, has_history: bool
) -> Iterator[str]:
    """Only the faults that its `own` values cause, so that a scenario repeats none of the base."""
    ids = dict.fromkeys(stations["station"].tolist())
    closed = own.get("closed", ())
    for station in closed:
        if station not in ids:
            yield f"closed: {quoted(station)} {unknown_station(station, ids)}"
    if closed and set(closed) >= set(ids):
        yield "closed lists every station. Leave one open."
    depot = own.get("vans", {}).get("depot")
    if depot is not None and depot not in ids:
        yield f"vans.depot: {quoted(depot)} {unknown_station(depot, ids)}"
    concerns_docks = "keep_docks" in own.get("limits", {}) or "stations" in own
    if concerns_docks and in_force.get("limits", {}).get("keep_docks"):
        is_closed = stations["station"].isin(in_force.get("closed", ()))
        needs_docks = ~is_closed & ~is_unlimited(stations)
        if len(unknown := stations["station"][stations["docks"].isna() & needs_docks]):
            yield (
                "limits.keep_docks needs today's docks, and stations.csv gives none "
                f"for {some(unknown)}. Fill them in, or list those stations under closed."
            )
    if own.get("limits", {}).get("max_sites") is not None and stations["docks"].isna().all():
        yield "limits.max_sites needs today's docks, and no station has any. Give a list with them."
    for section, key in (("outages", "within_m"), ("riders", "walk_m")):
        if own.get(section, {}).get(key) and stations["lat"].isna().all():
            yield f"{section}.{key} needs the stations' places. Give a list with them."
    if "ebikes" in own and "charging" in stations:
        cells = stations["charging"].fillna("").astype("str")
        for row in stations[are_neither_yes_nor_no(cells)].head().itertuples():
            where = f"at the station {quoted(row.station)}, charging is {quoted(row.charging)}"
            yield f"ebikes: {where}. Write yes or no, in the list or in stations.csv."
    if own.get("model") == "observed" and not has_history:
        yield (
            'model is "observed", which needs history.csv. '
            'Fit the instance to trip files, or use the model "poisson".'
        )
