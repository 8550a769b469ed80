"""Read a status, in any form that a list can have: its stations, their stock and their service."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted, some
from fleetopt.files.numbers import are_yes
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.matcher import Match, WrongTable
from fleetopt.inputs.stations.counts import counts_among, total_of
from fleetopt.inputs.stations.feeds import PARTS, SERVICE_FLAGS, VEHICLES, are_off, latest_time
from fleetopt.inputs.stations.roles import STATUS
from fleetopt.inputs.stations.station_list import StationList, listed_in, match_columns
from fleetopt.inputs.stations.status_counts import (
    Counts,
    are_no_counts,
    are_placeholders,
    borne_out,
)

_WHOLE_SYSTEM = 0.9  # of the stations; a few always miss the order to close
_MOST_NAMED = 10
_SERVICE_ROLES = ("in_service", "out_of_service")


@dataclass(frozen=True, eq=False)
class Status:
    """The stations of `listed` have GBFS's flags of service, and their `place` in the file."""

    listed: StationList
    match: Match[Column]

    def with_counts(self, listed_docks: Floats) -> StationList:
        """The list with `vehicles` and `free_docks`, checked against each station's known docks.

        The vehicles are NaN at a station whose counts cannot be read.
        """
        stations, file = self.listed.stations, self.listed.name
        by_place = stations.assign(docks=stations["docks"].fillna(pd.Series(listed_docks)))
        by_place = by_place.set_index("place").reindex(range(len(self.match.columns[0].cells)))
        docks, labels = by_place["docks"].to_numpy(float), _labels(by_place)
        counts = self._counts(docks)

        is_ordinary = by_place[list(SERVICE_FLAGS)].eq(True).all(axis=1) & by_place["virtual"].ne(
            True
        )
        is_placeholder = are_placeholders(counts, docks, is_ordinary.to_numpy())
        vehicles, free = counts.vehicles.numbers.copy(), np.full(len(docks), np.nan)
        if counts.free:
            free = np.where(is_placeholder, np.nan, counts.free.numbers)
            _warn_of_placeholders(counts.free, is_placeholder, labels, file)
        vehicles[_faulty_stations(counts, is_placeholder, labels, file)] = np.nan

        taken = {"vehicles": [counts.vehicles], "free_docks": [counts.free] if counts.free else []}
        taken |= {role: self.match.all(role) for role in (*_SERVICE_ROLES, *PARTS)}
        titles = {
            role: " + ".join(c.title for c in found) for role, found in taken.items() if found
        }
        place = stations["place"].to_numpy()
        stations = stations.assign(vehicles=vehicles[place], free_docks=free[place])
        stations[list(PARTS)] = np.nan
        for role in PARTS.keys() & titles.keys():
            [part] = self.match.all(role)
            stations[role] = np.where(are_no_counts(part), np.nan, part.numbers)[place]
        return replace(self.listed, stations=stations, columns={**self.listed.columns, **titles})

    def _counts(self, docks: Floats) -> Counts:
        match = self.match
        by_words = Counts(total_of(match.all("vehicles")), match.first("free_docks"))
        if match.given.keys() & {"vehicles", "free_docks"} or by_words.vehicles.title in VEHICLES:
            return by_words  # the user, or the standard, says what they are
        roles = ("id", "ids", "docks", "lat", "lon", *_SERVICE_ROLES)
        others = {column.position for role in roles for column in match.all(role)}
        columns = [c for c in counts_among(match.columns) if c.position not in others]
        columns.sort(key=lambda column: column.position)
        return borne_out(by_words, columns, docks, self.listed.name)


def status_in(tables: Iterable[RawTable], name: str, named: Mapping[str, str]) -> Status:
    """Of an archive or folder, the first status is taken. `named` maps roles to headers."""
    faults: list[WrongTable] = []
    for table in tables:
        try:
            return _status(match_columns(STATUS, table, named), table)
        except WrongTable as fault:
            faults.append(fault)
    if named and faults:
        raise faults[0]
    raise WrongTable(
        f"{name}: there are no stations with counts of vehicles. Give a GBFS "
        "station_status file, or a table with columns such as station, bikes and free_docks.",
        'Or name its columns, as in --status-column vehicles="HEADER".',
    )


def _status(match: Match[Column], table: RawTable) -> Status:
    vehicles = total_of(match.all("vehicles"))
    rows = pd.DataFrame({"place": range(len(vehicles.cells))}, index=vehicles.cells.index)
    rows = rows.assign(**_service(match, len(rows), Path(table.name).name))
    listed = listed_in(match, table.name, rows.loc[vehicles.filled.index], is_feed=True)
    reports = [cell for c in match.columns if c.title == "last_reported" for cell in c.cells]
    taken = latest_time([table.facts.get("last_updated")]) or latest_time(reports)
    _warn_of_unread_flags(match, listed.name)
    return Status(replace(listed, taken=taken), match)


def _labels(stations: pd.DataFrame) -> np.ndarray:
    return stations["station"].where(stations["station"] != "", stations["name"]).to_numpy()


def _warn_of_placeholders(free: Column, where: Mask, labels: np.ndarray, file: str) -> None:
    if where.any():
        warn(
            f"{file}: {quoted(free.title)} is {some(free.cells[where].unique(), 2)} at "
            f"{some(labels[where])}, whatever stands there, so it is no count. The docks of the "
            "station list are used there, where it has them."
        )


def _faulty_stations(counts: Counts, is_placeholder: Mask, labels: np.ndarray, file: str) -> Mask:
    """One station's fault is no reason to stop, as long as there are others."""
    is_faulty, faults = np.zeros(len(labels), dtype=bool), []
    for column, is_excused in ((counts.vehicles, False), (counts.free, is_placeholder)):
        if column is not None:
            is_wrong = are_no_counts(column) & ~np.asarray(is_excused)
            is_faulty |= is_wrong
            faults += [
                f"{file}, row {row}: {column.title} {quoted(cell)} is not a count, "
                f"at station {quoted(label)}."
                for (row, cell), label in zip(
                    column.cells[is_wrong].items(), labels[is_wrong], strict=True
                )
            ]
    if faults and (is_faulty | np.isnan(counts.vehicles.numbers)).all():
        raise InputError(faults[:_MOST_NAMED], "Correct it, or download the file again.")
    for fault in faults[:_MOST_NAMED]:
        warn(f"{fault} That station is left out.")
    return is_faulty


def _service(match: Match[Column], rows: int, file: str) -> dict[str, Mask]:
    """What each station does. What no station does just now is not held against any."""
    flags = {column: are_off(column.cells) for column in match.all("in_service")}
    for column in match.all("out_of_service"):
        flags[column] = are_yes(column.cells)
    # A feed with GBFS's flags may have others, which are about other things.
    is_meant = [c for c in flags if c.title in SERVICE_FLAGS or c in match.given.values()]
    off = {flag: np.zeros(rows, dtype=bool) for flag in SERVICE_FLAGS}
    for column in is_meant or flags:
        for flag in _flags_told_by(column):
            off[flag] |= flags[column]
    is_installed = ~off["is_installed"]
    most = max(_WHOLE_SYSTEM * is_installed.sum(), 2)
    if paused := [flag for flag in SERVICE_FLAGS[1:] if off[flag][is_installed].sum() >= most]:
        warn(
            f"{file}: the whole system is closed, as at night. Its vehicles and docks count as "
            "they stand, and vans can work."
        )
    return {flag: ~off[flag] | (flag in paused) for flag in SERVICE_FLAGS}


def _flags_told_by(column: Column) -> Iterable[str]:
    if column.mentions("returns"):
        return ["is_returning"]
    named = [flag for flag in SERVICE_FLAGS if flag.removeprefix("is_") in column.title.lower()]
    return named or SERVICE_FLAGS[1:]


def _warn_of_unread_flags(match: Match[Column], file: str) -> None:
    """Its values cannot tell what a flag is about, so one that may be of service is only named."""
    if any(match.all(role) for role in _SERVICE_ROLES):
        return
    for column in (c for c in match.free if c not in match.all("virtual") + match.all("valet")):
        says_yes, says_no = are_yes(column.filled), are_off(column.filled)
        if says_yes.any() and says_no.any() and (says_yes | says_no).all():
            cause = f"{file}: {quoted(column.title)} is yes or no, and is not used."
            remedy = f"--status-column in_service={quoted(column.title)}, or out_of_service="
            warn(Message(cause, f"If it tells which stations work, give {remedy}."))
