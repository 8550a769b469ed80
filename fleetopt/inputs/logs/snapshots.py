"""Read GBFS station_status snapshots: one in a file, one on a line, or a list of them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fleetopt.files.encoding import decode, wide_encoding
from fleetopt.files.json_records import total_of_kinds
from fleetopt.files.sources import Source
from fleetopt.inputs.logs.clock import time_in_name
from fleetopt.inputs.logs.rows import Batch, LogRows
from fleetopt.inputs.stations import feeds

HALF_WRITTEN = "half-written or unreadable files"
_BATCH_ROWS = 200_000
_HEAD_BYTES = 2**16
_FIELDS = ("station_id", feeds.VALET, "last_reported", *feeds.SERVICE_FLAGS)


def holds_snapshots(source: Source) -> bool:
    """Told by the first bytes alone, since the rest may never have been written."""
    if source.kind != "text":
        return False
    with source.path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"")
    has_counts = any(f'"{field}"'.encode() in head for field in feeds.VEHICLES)
    return has_counts and b'"stations"' in head


class Snapshots:
    """Gathers snapshots into batches, as one alone is too small to be converted quickly."""

    def __init__(self, rows: LogRows) -> None:
        self._rows = rows
        self._columns: dict[str, list[Any]] = defaultdict(list)
        self._name = ""

    def add(self, source: Source) -> bool:
        """Whether the file held any whole snapshot."""
        self._name, is_used = source.name, False
        for document in _documents(source):
            if entries := feeds.feed_stations(document):
                self._add(entries, _time_of(document, entries, source.name))
                is_used = True
            else:
                self._rows.skipped_files[HALF_WRITTEN] += 1
        return is_used

    def flush(self) -> None:
        if not self._columns:
            return
        columns = {key: pd.Series(values, dtype=object) for key, values in self._columns.items()}
        self._columns.clear()
        batch = Batch(
            self._name,
            station=columns["station_id"],
            time=columns["time"],
            vehicles=[columns["vehicles"]],
            free_docks=columns["free_docks"],
            valet=columns[feeds.VALET],
            reported=columns["last_reported"],
            in_service=[columns[flag] for flag in feeds.SERVICE_FLAGS],
        )
        self._rows.add(batch)

    def _add(self, entries: list[dict[str, Any]], time: Any) -> None:
        new, old = feeds.VEHICLES
        self._columns["time"] += [time] * len(entries)
        self._columns["vehicles"] += [entry.get(new, entry.get(old)) for entry in entries]
        self._columns["free_docks"] += map(_free_docks, entries)
        for field in _FIELDS:
            self._columns[field] += [entry.get(field) for entry in entries]
        if len(self._columns["time"]) >= _BATCH_ROWS:
            self.flush()


def _free_docks(entry: dict[str, Any]) -> Any:
    stated = entry.get(feeds.FREE_DOCKS)
    return total_of_kinds(entry.get(feeds.FREE_DOCKS_BY_TYPE)) if stated is None else stated


def _time_of(document: Any, entries: list[dict[str, Any]], name: str) -> Any:
    """The feed's own time, else the one in the file's name, else the latest report."""
    stated = document.get("last_updated") if isinstance(document, dict) else None
    reports = (feeds.feed_text(entry.get("last_reported")) for entry in entries)
    return stated or time_in_name(name) or max(reports, key=lambda text: (len(text), text))


def _documents(source: Source) -> Iterator[Any]:
    """None stands for one that is not valid JSON."""
    with source.path.open("rb") as file:
        first, second = file.readline(), file.readline()
        if first.strip() != b"[" and second.startswith(b"{"):
            file.seek(0)
            yield from (_parsed(line) for line in file if line.strip())
            return
    content = _parsed(source.path.read_bytes())
    yield from content if isinstance(content, list) else [content]


def _parsed(data: bytes) -> Any:
    try:
        return json.loads(data if wide_encoding(data) else decode(data))
    except (ValueError, RecursionError):
        return None
