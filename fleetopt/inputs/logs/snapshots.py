"""Read GBFS station_status snapshots: one in a file, one on a line, or a list of them."""

import json
import re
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
from fleetopt.inputs.stations.feed_types import FeedTypes

HALF_WRITTEN = "half-written or unreadable files"
_BATCH_ROWS = 200_000
_HEAD_BYTES = 2**16
_RECORDED = re.compile(rf"{feeds.STATUS}_[\d-]+T[\d-]+Z(_\d+)?\.json(\.gz)?$")
_A_TIME = re.compile(r"1\d{9}|20\d\d-\d\d-\d\d")
_FIELDS = (feeds.VALET, "last_reported", *feeds.SERVICE_FLAGS)


def holds_snapshots(source: Source) -> bool:
    """Told by the first bytes alone, since the rest may never have been written."""
    if source.kind != "text":
        return False
    if _RECORDED.search(source.name):
        return True
    with source.path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"")
    has_counts = any(f'"{field}"'.encode() in head for field in feeds.VEHICLES)
    return has_counts and b'"stations"' in head


class Snapshots:
    """Gathers snapshots into batches, as one alone is too small to be converted quickly."""

    def __init__(self, rows: LogRows, types: FeedTypes) -> None:
        self._rows, self._types = rows, types
        self.fields: dict[str, str] = {}  # that e-bikes and disabled vehicles came from
        self._columns: dict[str, list[Any]] = defaultdict(list)
        self._name = ""
        self._last: tuple[Any, list[dict[str, Any]]] = None, []  # a stated time, and its stations
        self._is_stuck = False

    def add(self, source: Source) -> bool:
        """Whether the file held any whole snapshot."""
        self._name, is_used = source.name, False
        for document in _documents(source):
            if entries := feeds.feed_stations(document):
                self._add(entries, self._time_of(document, entries))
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
            parts={part: columns[part] for part in self.fields},
            valet=columns[feeds.VALET],
            reported=columns["last_reported"],
            in_service=[columns[flag] for flag in feeds.SERVICE_FLAGS],
        )
        self._rows.add(batch)

    def _time_of(self, document: Any, entries: list[dict[str, Any]]) -> Any:
        """The feed's own time, else the one in the file's name, else the latest report.

        Where the counts change under one and the same time, that is stuck, and `record`'s counts.
        """
        stated = document.get("last_updated") if isinstance(document, dict) else None
        (last_stated, last_entries), self._last = self._last, (stated, entries)
        self._is_stuck = stated == last_stated and (self._is_stuck or entries != last_entries)
        is_sound = _A_TIME.match(feeds.feed_text(stated)) and not self._is_stuck
        if not is_sound and _RECORDED.search(self._name):
            return time_in_name(self._name)
        reports = (feeds.feed_text(entry.get("last_reported")) for entry in entries)
        return (
            stated or time_in_name(self._name) or max(reports, key=lambda text: (len(text), text))
        )

    def _add(self, entries: list[dict[str, Any]], time: Any) -> None:
        new, old = feeds.VEHICLES
        self._columns["time"] += [time] * len(entries)
        self._columns["station_id"] += map(feeds.station_id, entries)
        self._columns["vehicles"] += [entry.get(new, entry.get(old)) for entry in entries]
        self._columns["free_docks"] += map(_free_docks, entries)
        self._columns["ebikes"] += map(self._types.ebikes, entries)
        new, old = feeds.DISABLED
        self._columns["disabled"] += [entry.get(new, entry.get(old)) for entry in entries]
        keys = set().union(*entries)
        self.fields |= {
            p: f for p, fields in feeds.PARTS.items() for f in fields[::-1] if f in keys
        }
        for field in _FIELDS:
            self._columns[field] += [entry.get(field) for entry in entries]
        if len(self._columns["time"]) >= _BATCH_ROWS:
            self.flush()


def _free_docks(entry: dict[str, Any]) -> Any:
    stated = entry.get(feeds.FREE_DOCKS)
    return total_of_kinds(entry.get(feeds.FREE_DOCKS_BY_TYPE)) if stated is None else stated


def _documents(source: Source) -> Iterator[Any]:
    """None stands for one that is not valid JSON."""
    with source.path.open("rb") as file:
        first, second = file.readline(), file.readline()
        may_be_lines = second.startswith(b"{")
        is_surely_lines = may_be_lines and _parsed(first) is not None  # and too long to load
        content = None if is_surely_lines else _parsed(source.path.read_bytes())
        if may_be_lines and content is None:
            file.seek(0)
            yield from (_parsed(line) for line in file if line.strip())
            return
    if isinstance(content, list) and any(map(feeds.feed_stations, content)):
        yield from content
    else:
        yield content


def _parsed(data: bytes) -> Any:
    try:
        return json.loads(data if wide_encoding(data) else decode(data))
    except (ValueError, RecursionError):
        return None
