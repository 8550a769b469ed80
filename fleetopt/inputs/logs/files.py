"""Send each file of a stock log to its reader, and count those that hold no readings."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, some
from fleetopt.files.reading import read_json, tables_of
from fleetopt.files.sources import Source, sources
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.matcher import WrongTable
from fleetopt.inputs.logs.roles import Roles
from fleetopt.inputs.logs.rows import LogRows
from fleetopt.inputs.logs.snapshots import HALF_WRITTEN, Snapshots, holds_snapshots
from fleetopt.inputs.logs.tables import log_batches, log_roles, with_whole_times
from fleetopt.inputs.logs.wide_tables import as_long_table
from fleetopt.inputs.stations import feeds
from fleetopt.inputs.stations.feed_types import FeedTypes
from fleetopt.inputs.stations.roles import header_score
from fleetopt.inputs.stations.station_list import StationList, station_list

_OTHER_FILES = "files that hold no readings"
_NAMED_LIKE_JSON = re.compile(r"\.json(\.\w+)?$", re.IGNORECASE)


class LogFiles:
    def __init__(
        self, rows: LogRows, types: FeedTypes, mapping: Mapping[str, str], encoding: str | None
    ) -> None:
        self._rows, self._mapping, self._encoding = rows, mapping, encoding
        self._snapshots = Snapshots(rows, types)
        self._roles: dict[tuple[str, ...], Roles] = {}  # found once for all files of one layout
        self._faults: list[str] = []
        self.used = 0
        self.headers: dict[str, str] = {}
        self.is_by_report = False
        self.listed: StationList | None = None
        self.timezone: str | None = None

    def read(self, paths: list[Path]) -> None:
        for path in paths:
            for source in self._sources(path):
                if holds_snapshots(source):
                    self.used += self._snapshots.add(source)
                elif zone := _timezone_in(source):
                    self.timezone = zone
                elif not Path(source.name).name.startswith(feeds.TYPES):
                    self._read_tables(source)
        self._snapshots.flush()
        self.headers |= self._snapshots.fields
        if not self._rows.numbers:
            raise self._nothing_read(paths)

    def _sources(self, path: Path) -> Iterator[Source]:
        try:
            yield from sources(path, on_damage=self._skip_damaged)
        except InputError as error:
            # A shell hands over `*.json.gz` one by one, the half-written snapshot among them.
            if not (path.is_file() and _NAMED_LIKE_JSON.search(path.name)):
                raise
            self._skip_damaged(error)

    def _skip_damaged(self, error: InputError) -> None:
        self._rows.skipped_files[HALF_WRITTEN] += 1
        self._faults += error.problems

    def _read_tables(self, source: Source) -> None:
        read = self._rows.read
        try:
            for table in tables_of(source, header_score, self._encoding):
                self._read_table(table, source)
        except InputError as error:
            # A table with a fault holds many readings, and is worth mending; a snapshot is not.
            if not _NAMED_LIKE_JSON.search(source.name) or self._rows.read > read:
                raise
            self._skip_damaged(error)

    def _read_table(self, table: RawTable, source: Source) -> None:
        try:
            log, roles = self._as_log(table)
        except WrongTable as error:
            self._faults += error.problems
            if not self._take_as_list(table):
                is_snapshot = _NAMED_LIKE_JSON.search(source.name) and len(table.header) < 2
                self._rows.skipped_files[HALF_WRITTEN if is_snapshot else _OTHER_FILES] += 1
            return
        for batch in log_batches(log, roles):
            self._rows.add(batch)
        self._rows.skip("malformed row", len(table.ragged))
        self.used += 1
        self.headers |= {role: " + ".join(c.title for c in found) for role, found in roles.items()}
        self.is_by_report |= roles["time"] == roles.get("last_reported")

    def _as_log(self, table: RawTable) -> tuple[RawTable, Roles]:
        """The table with whole times and a row for each reading, and its roles."""
        if roles := self._roles.get(tuple(table.header)):
            return table, roles
        log = as_long_table(with_whole_times(table))
        roles = log_roles(log, self._mapping)
        if log is table:
            self._roles[tuple(table.header)] = roles
        return log, roles

    def _take_as_list(self, table: RawTable) -> bool:
        """The first station list among the files gives names and places."""
        if self.listed is not None:
            return False
        with contextlib.suppress(InputError):
            listed = station_list(table, {})
            self.listed = listed if {"id", "name"} <= listed.columns.keys() else None
        return self.listed is not None

    def _nothing_read(self, paths: list[Path]) -> InputError:
        skipped = [f"{why}: {counted(rows, 'row')}" for why, rows in self._rows.skipped.items()]
        skipped += [f"{why}: {files:,}" for why, files in self._rows.skipped_files.items()]
        if self._faults and not self._rows.read:
            return InputError(self._faults[:3])
        return InputError(
            f"{some(paths)}: no reading could be used ({'; '.join(skipped) or 'no files'}). Give "
            "GBFS station_status files, or a table of time, station, vehicles and free docks."
        )


def _timezone_in(source: Source) -> str | None:
    """That of a feed's system_information, which `record` saves beside the snapshots."""
    if feeds.SYSTEM not in Path(source.name).name:
        return None
    with contextlib.suppress(InputError):
        return feeds.stated_timezone(read_json(source.path))
    return None
